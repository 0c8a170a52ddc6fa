"""`options={"published": True}` stands for a method's preset."""

import dataclasses

import pytest

import tanteo

WITH_PRESET = [method for method in tanteo.methods().values() if method.published is not None]


@pytest.mark.parametrize("method", WITH_PRESET, ids=lambda method: method.name)
def test_a_preset_is_made_of_the_methods_own_options(method):
    assert set(method.published) <= {field.name for field in dataclasses.fields(method.options)}
    assert method.read_options({"published": True}) == method.options(**method.published)
    assert method.read_options({"published": False}) == method.options()


def test_an_option_beside_the_preset_wins():
    options = tanteo.methods()["nmps"].read_options({"recheck": True, "published": True})
    assert options.recheck and not options.true_mean


@pytest.mark.parametrize("method", ["auto", "global"])
def test_a_method_without_a_published_reading_refuses_it(method):
    with pytest.raises(ValueError, match="has no published reading"):
        tanteo.minimize(sum, [0.5], method=method, bounds=[(0, 1)], options={"published": True})


def test_it_is_a_flag():
    with pytest.raises((TypeError, ValueError), match="published must be True or False"):
        tanteo.minimize(sum, [0.5], method="nmps", options={"published": "yes"})
