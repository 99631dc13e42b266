# What the simulator hides from the daemon. The law of aging is the study's; the diode, the heat sink
# and the spread of lives are ours, chosen to be near its table.
emitter:
  radiative: 3.5e-23 A
  non_radiative: 6.7e-13 A
  band_gap: 1.42 eV
  series_resistance: 0.8 Ω
  efficiency: 6 %
  thermal_resistance: 170 °C/W
  reference_current: 100 mA
spread: 10 %
ratings: {current: 250 mA, temperature: 135 °C}
mechanisms:
  - effect: sqrt_decay
    light: 50 %
    distribution: lognormal
    sigma: 1
    prefactor: 0.0480453 h  # The study's 0.1 h for tau, times (ln 2)^2.
    activation_energy: 0.5 eV
    n_current: 0
