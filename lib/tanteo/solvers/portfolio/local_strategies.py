"""The strategies that choose where a local search starts, other than at DIRECT's samples."""

import numpy as np

from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.integers.search import other_assignments
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Search
from tanteo.solvers.portfolio.space import Space
from tanteo.solvers.portfolio.tuning import TUNING


def first_search(basins: Basins) -> Search[None]:
    """A local search from x0 or the centre, which solves an easy problem."""
    archive = basins.archive
    start = yield from _first_point(archive)
    radius = archive.radius_of_known(start, TUNING.first_radius)
    yield from basins.search_from(start, radius, is_first=True)


def follow_incumbent(basins: Basins) -> Search[None]:
    """The strategy that searches from an incumbent whose finder has stopped improving on it."""
    archive, seen = basins.archive, -1
    while True:
        yield None
        incumbent = archive.incumbent
        wait = max(TUNING.wait_to_follow, TUNING.wait_share * archive.count)
        if incumbent == seen or archive.count - incumbent <= wait:
            continue
        seen, distance = incumbent, basins.distance_to_minimizer(incumbent)
        if distance > basins.resolution:
            radius = min(TUNING.radius_share * distance, TUNING.follow_radius)
            yield from basins.search_from(incumbent, radius)


def integer_hops(basins: Basins) -> Search[None]:
    """The strategy that tries other integers near the best point, once a search has ended there."""
    archive, done = basins.archive, None
    while True:
        yield None
        basin = basins.at(archive.best)
        if basin is not None and basin is not done and not basin.running:
            yield from try_other_integers(basins, endless=True)
            done = basin


def try_other_integers(basins: Basins, endless: bool) -> Search[bool]:
    """Search the real variables for other integers near the best point, until one is better."""
    archive = basins.archive
    centre = archive.best
    for x in other_assignments(archive, centre, endless):
        (start,) = yield x[None]
        yield from basins.search_reals(start, TUNING.real_radius)
        if not archive.has_integers_of(centre, np.array([archive.best]))[0]:
            return True
    return False


def _first_point(archive: Archive) -> Search[int]:
    """Evaluate x0 or a centre, and make the first guess of which ranges are logarithmic.

    Those that the constraints favour are. Other wide ranges are if x0 is more central that way, or
    if that centre is the better one.
    """
    task = archive.task
    surely = archive.space.wide & archive.space.favours_logarithm
    spaces = Space(task, surely), Space(task, archive.space.wide)
    if task.start is not None or archive.best_merit < np.inf:
        x = archive.x[archive.best].copy() if task.start is None else task.x0
        linear, logarithmic = (abs(space.to_cube(x) - 0.5) for space in spaces)
        archive.rescale(Space(task, surely | (logarithmic < linear)))
        return int((yield x[None])[0])
    centres = yield np.array([space.to_box(np.full(task.n, 0.5)) for space in spaces])
    better = int(archive.merit[centres].argmin())
    archive.rescale(spaces[better])
    return int(centres[better])
