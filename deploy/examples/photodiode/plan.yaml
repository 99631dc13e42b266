name: photodiode
description: >
  InGaAs photodiodes are screened, and then aged hot under reverse bias until their dark current
  runs away. The protocol is that of M. Marvi's thesis (Lehigh University, 1990).

part:
  kind: photodiode
  ratings:
    reverse_voltage: 60 V
    reverse_current: 1 mA
    temperature: 260 °C

devices_file: devices.csv  # Made-up serials, dealt out in turn to the two cells.

screen:
  temperature: 200 °C
  voltage: 30 V
  duration: 5.5 h
  reject:
    - {quantity: dark_current, shift: 5 nA}
    - {quantity: dark_current, shift: 2 nA, where: {size: 381 µm}}

cells:
  - {temperature: 200 °C, voltage: 10 V, duration: 4303 h}
  - {temperature: 250 °C, voltage: 10 V, duration: 2590 h}

settling:
  soak: 40 min

monitor:
  every: 24 h  # Keeps the demo short. With real devices, leave it at one minute.

readout:
  every: 168 h
  temperature: 25 °C
  dark_current: {voltage: 5 V}
  reverse_sweep: {to: 60 V, points: 31}
  drift: {quantity: dark_current, of_initial: 1000 %}

failure:
  - {quantity: dark_current, above: 100 nA}

analysis:
  distribution: weibull
  assumed_activation_energy: 0.6 eV  # Failures at one temperature cannot give it.

use:
  temperature: 40 °C
  voltage: 10 V
