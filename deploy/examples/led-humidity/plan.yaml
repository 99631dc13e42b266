name: led-humidity
description: >
  Red LEDs are aged by heat, humidity and current, and carried to a bench for a readout each day.
  The matrix is that of Nogueira, Vázquez and Mateos for AlGaInP LEDs.

part:
  ratings:
    current: 50 mA
    forward_voltage: 3.2 V
    temperature: 150 °C

matrix:
  design: one_at_a_time  # Around the first level of each list.
  temperature: [120 °C, 130 °C, 140 °C]
  humidity: [85 %, 70 %, 60 %]
  current: [40 mA, 30 mA, 20 mA]
  devices: 15
  duration: 504 h  # A cell ends sooner when all its LEDs are open.

take_turns: true  # Seven cells, two chambers.

monitor:
  every: 30 min  # Keeps the demo short. With real devices, leave it at one minute.

readout:
  every: 24 h
  bench: stage
  spot: {current: 20 mA}
  forward_sweep: {from: 1 µA, to: 40 mA, points: 12, every_readout: true}

failure:
  - {quantity: power, of_initial: 70 %}

analysis:
  distribution: weibull

use:
  temperature: 25 °C
  humidity: 60 %
  current: 20 mA
