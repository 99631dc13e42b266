# Two ovens, with boards of 40 sockets in parallel. Each socket has a ballast and a sense resistor.
# The addresses are placeholders: agelab-sim writes a twin of this file with its own.
name: photodiode-rack

instruments:
  - {name: oven-1, model: espec, resource: "TCPIP::127.0.0.1::15001::SOCKET",
     min_temperature: 20 °C, max_temperature: 300 °C}
  - {name: oven-2, model: espec, resource: "TCPIP::127.0.0.1::15002::SOCKET",
     min_temperature: 20 °C, max_temperature: 300 °C}
  - {name: smu, model: keithley-2450, resource: "TCPIP::127.0.0.1::15003::SOCKET"}
  - {name: dmm, model: keysight-34461a, resource: "TCPIP::127.0.0.1::15004::SOCKET"}
  - {name: bias-1, model: keithley-2450, resource: "TCPIP::127.0.0.1::15005::SOCKET"}
  - {name: bias-2, model: keithley-2450, resource: "TCPIP::127.0.0.1::15006::SOCKET"}
  - {name: bias-3, model: keithley-2450, resource: "TCPIP::127.0.0.1::15007::SOCKET"}
  - {name: bias-4, model: keithley-2450, resource: "TCPIP::127.0.0.1::15008::SOCKET"}
  - {name: drive-1, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15009::SOCKET"}
  - {name: drive-2, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15010::SOCKET"}
  - {name: drive-3, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15011::SOCKET"}
  - {name: drive-4, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15012::SOCKET"}
  - {name: sense-1, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15013::SOCKET"}
  - {name: sense-2, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15014::SOCKET"}
  - {name: sense-3, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15015::SOCKET"}
  - {name: sense-4, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15016::SOCKET"}

boards:
  - name: A
    chamber: oven-1
    sockets: 40
    source: {instrument: bias-1, output: 1}
    drive: {meter: smu, scanner: drive-1, channels: "101-120, 201-220"}
    sense: {meter: dmm, scanner: sense-1, channels: "101-120, 201-220",
            resistor: 50 kΩ, ballast: 100 kΩ}
  - name: B
    chamber: oven-1
    sockets: 40
    source: {instrument: bias-2, output: 1}
    drive: {meter: smu, scanner: drive-2, channels: "101-120, 201-220"}
    sense: {meter: dmm, scanner: sense-2, channels: "101-120, 201-220",
            resistor: 50 kΩ, ballast: 100 kΩ}
  - name: C
    chamber: oven-2
    sockets: 40
    source: {instrument: bias-3, output: 1}
    drive: {meter: smu, scanner: drive-3, channels: "101-120, 201-220"}
    sense: {meter: dmm, scanner: sense-3, channels: "101-120, 201-220",
            resistor: 9 kΩ, ballast: 100 kΩ}
  - name: D
    chamber: oven-2
    sockets: 40
    source: {instrument: bias-4, output: 1}
    drive: {meter: smu, scanner: drive-4, channels: "101-120, 201-220"}
    sense: {meter: dmm, scanner: sense-4, channels: "101-120, 201-220",
            resistor: 9 kΩ, ballast: 100 kΩ}
