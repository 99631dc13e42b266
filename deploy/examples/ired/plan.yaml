name: ired
description: >
  GaAs infrared emitters lose light at constant current, until it is half of what it was.
  The matrix is that of Honeywell's operating life study of the SEC450 (1986).

part:
  name: SEC450
  thermal_resistance: 170 °C/W  # On the heat sinks of the test.
  ratings:
    current: 250 mA
    forward_voltage: 1.7 V
    temperature: 135 °C
    junction_temperature: 190 °C

cells:
  - {temperature: 80 °C, current: 100 mA, devices: 35, duration: 14600 h}
  - {temperature: 100 °C, current: 100 mA, devices: 35, duration: 18000 h}
  - {temperature: 125 °C, current: 100 mA, devices: 35, duration: 18000 h}
  - {temperature: 125 °C, current: 50 mA, devices: 25, duration: 14000 h}
  - {temperature: 125 °C, current: 150 mA, devices: 25, duration: 14000 h}
  - {temperature: 125 °C, current: 200 mA, devices: 25, duration: 14000 h}

monitor:
  every: 24 h  # Keeps the demo short. With real devices, leave it at one minute.

readout:
  at: [24 h, 168 h, 500 h]
  every: 1000 h
  temperature: 25 °C
  spot: {current: 100 mA}

failure:
  - {quantity: power, of_initial: 50 %}

analysis:
  path: sqrt_exponential
  distribution: lognormal

use:  # A plastic package with no heat sink.
  temperature: 100 °C
  current: 20 mA
  forward_voltage: 1.25 V
  thermal_resistance: 750 °C/W
