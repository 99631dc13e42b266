# What the simulator hides from the daemon. The paper gives no law of aging, so this one is ours.
emitter:
  radiative: 3.5e-23 A
  non_radiative: 2e-13 A
  band_gap: 1.42 eV
  series_resistance: 1.2 Ω
  efficiency: 2 %
  thermal_resistance: 300 °C/W
  reference_current: 10 mA
detector:
  dark_current: 1 nA
  dark_activation_energy: 0.6 eV
  breakdown: 80 V
  gain: 50
spread: 15 %
ratings: {current: 60 mA, pulsed_current: 1 A, reverse_voltage: 30 V, temperature: 135 °C}
mechanisms:
  - &dimming
    effect: sqrt_decay
    light: 50 %
    sigma: 0.7
    prefactor: 7e-5 h
    activation_energy: 0.5 eV
    n_current: 1
  - {<<: *dimming, effect: leakage, leakage: 50 nA, share: 40 %}  # 100 nA at the readout's 20 V.
  - {<<: *dimming, effect: open, share: 6 %}
  # Some drop quickly in their first week. The true life leaves that out, and is a little too long.
  - {effect: early_drop, light: 95 %, share: 30 %, sigma: 0.3, prefactor: 50 h}
