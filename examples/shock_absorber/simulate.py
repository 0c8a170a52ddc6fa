"""A quarter of a car drives over a speed bump: python3 simulate.py STIFFNESS DAMPING

It prints a short log, and last the root mean square of the body's acceleration, in m/s², plus a
price on the wheel's travel and on the tyre's changing load. It needs only the standard library.
"""

import math
import sys

BODY, WHEEL, TYRE = 300.0, 40.0, 200_000.0  # kg, kg, N/m
SPEED, HEIGHT, LENGTH = 8.0, 0.06, 1.5  # m/s; and the bump's, in m
STEP, STEPS = 0.001, 3000  # s


def road(t):
    phase = min(SPEED * t / LENGTH, 1.0)
    return HEIGHT * math.sin(math.pi * phase) ** 2


def rates(t, state, stiffness, damping):
    body, body_speed, wheel, wheel_speed = state
    strut = stiffness * (wheel - body) + damping * (wheel_speed - body_speed)
    return body_speed, strut / BODY, wheel_speed, (TYRE * (road(t) - wheel) - strut) / WHEEL


def runge_kutta_step(t, state, *strut):
    def moved(slopes, time):
        return [value + time * slope for value, slope in zip(state, slopes)]

    k1 = rates(t, state, *strut)
    k2 = rates(t + STEP / 2, moved(k1, STEP / 2), *strut)
    k3 = rates(t + STEP / 2, moved(k2, STEP / 2), *strut)
    k4 = rates(t + STEP, moved(k3, STEP), *strut)
    return moved([a + 2 * b + 2 * c + d for a, b, c, d in zip(k1, k2, k3, k4)], STEP / 6)


def drive(stiffness, damping):
    """The root mean squares of the body's acceleration, the travel and the tyre's load in g."""
    state, samples = [0.0] * 4, []
    for step in range(1, STEPS + 1):
        state = runge_kutta_step((step - 1) * STEP, state, stiffness, damping)
        acceleration = rates(step * STEP, state, stiffness, damping)[1]
        load = TYRE * (road(step * STEP) - state[2]) / (9.81 * (BODY + WHEEL))
        samples.append((acceleration, state[2] - state[0], load))
    return [math.hypot(*column) / math.sqrt(STEPS) for column in zip(*samples)]


if __name__ == "__main__":
    stiffness, damping = map(float, sys.argv[1:])
    acceleration, travel, load = drive(stiffness, damping)
    sag = 9.81 * BODY / stiffness  # a soft spring uses up travel at rest
    print(f"acceleration {acceleration:.3f} m/s2, travel {travel:.4f} m, tyre load {load:.3f} g")
    print(acceleration + 60 * travel + 5 * sag + 2 * load)
