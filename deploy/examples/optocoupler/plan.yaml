name: optocoupler
description: >
  Optocouplers are aged on steady and pulsed current, and fail by transfer ratio or dark current.
  The criteria are those of Kolev and Karadzhov; the levels are ours.

part:
  kind: optocoupler
  thermal_resistance: 300 °C/W
  ratings:
    current: 60 mA
    pulsed_current: 1 A
    forward_voltage: 1.75 V
    reverse_voltage: 30 V
    reverse_current: 50 mA
    temperature: 135 °C

matrix:
  temperature: [100 °C, 125 °C]
  current: [20 mA, 40 mA]
  devices: 14
  duration: 5000 h

cells:  # The same mean current, and so the same heating, as 20 mA.
  - temperature: 125 °C
    current: 200 mA
    pulse: {width: 100 µs, period: 1 ms}
    devices: 14
    duration: 5000 h

controls: 3

monitor:
  every: 6 h  # Keeps the demo short. With real devices, leave it at one minute.

readout:
  logarithmic: {first: 16.8 h, per_decade: 2}
  every: 500 h
  temperature: 25 °C
  ctr: {current: 10 mA, voltage: 5 V}
  dark_current: {voltage: 20 V}

failure:
  - {quantity: ctr, of_initial: 50 %}
  - {quantity: dark_current, above: 100 nA}

analysis:
  distribution: lognormal

use:
  temperature: 55 °C
  current: 10 mA
