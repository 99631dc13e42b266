# What the simulator hides from the daemon. The paper's law is of chamber temperature, so there is no
# self-heating. Fading and an open bond compete on equal terms; the first of the two to come has the
# paper's median, 0.123 h * RH^-3.26 * mA^-0.928 * exp(0.84/kT), and a Weibull shape of 3.
emitter:
  radiative: 2e-33 A
  non_radiative: 1e-18 A
  band_gap: 1.95 eV
  series_resistance: 10 Ω
  parallel_resistance: 100 MΩ
  efficiency: 8 %
  reference_current: 20 mA
spread: 10 %
ratings: {current: 50 mA, temperature: 150 °C}
mechanisms:
  - &fading
    effect: fade
    light: 70 %
    distribution: weibull
    sigma: 0.3333
    prefactor: 2.548e-4 h
    activation_energy: 0.84 eV
    n_current: 0.928
    n_rh: 3.26
  - {<<: *fading, effect: open}
