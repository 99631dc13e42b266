# What the simulator hides from the daemon.
detector:
  dark_current: 0.5 nA
  dark_activation_energy: 0.58 eV
  breakdown: 64 V
spread: 40 %
ratings: {reverse_voltage: 60 V, temperature: 260 °C}
mechanisms:
  # Wear-out with a shape of 4.7, and a characteristic life of 4,200 h at 250 °C.
  - effect: leakage
    leakage: 100 nA
    distribution: weibull
    sigma: 0.2128
    prefactor: 6.446e-3 h
    activation_energy: 0.6 eV
  # Two flaws, each with a median life of 1.2 h at 200 °C.
  - {effect: leakage, leakage: 100 nA, infant: true, share: 4 %, sigma: 0.5,
     prefactor: 4.876e-7 h, activation_energy: 0.6 eV}
  - {effect: short, infant: true, share: 2 %, sigma: 0.5,
     prefactor: 4.876e-7 h, activation_energy: 0.6 eV}
