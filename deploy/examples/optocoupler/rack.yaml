# Two ovens, with boards of 14 LEDs in series, of which one is gated for pulses. A second SMU biases
# and reads the phototransistors. The control devices stay on a bench in the room.
# The addresses are placeholders: agelab-sim writes a twin of this file with its own.
name: optocoupler-rack

instruments:
  - {name: oven-1, model: espec, resource: "TCPIP::127.0.0.1::15001::SOCKET",
     min_temperature: -20 °C, max_temperature: 150 °C}
  - {name: oven-2, model: espec, resource: "TCPIP::127.0.0.1::15002::SOCKET",
     min_temperature: -20 °C, max_temperature: 150 °C}
  - {name: led-smu, model: keithley-2450, resource: "TCPIP::127.0.0.1::15003::SOCKET"}
  - {name: collector-smu, model: keithley-2450, resource: "TCPIP::127.0.0.1::15004::SOCKET"}
  - {name: pulser, model: keysight-33511b, resource: "TCPIP::127.0.0.1::15005::SOCKET"}
  - {name: psu-1, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15006::SOCKET"}
  - {name: psu-2, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15007::SOCKET"}
  - {name: psu-3, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15008::SOCKET"}
  - {name: led-1, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15009::SOCKET"}
  - {name: led-2, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15010::SOCKET"}
  - {name: collector-1, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15011::SOCKET"}
  - {name: collector-2, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15012::SOCKET"}

boards:
  - name: A
    chamber: oven-1
    sockets: 14
    source: {instrument: psu-1, output: 2}
    drive: {meter: led-smu, scanner: led-1, channels: "101-114"}
    detector: {meter: collector-smu, scanner: collector-1, channels: "101-114"}
  - name: B
    chamber: oven-1
    sockets: 14
    source: {instrument: psu-1, output: 3}
    drive: {meter: led-smu, scanner: led-1, channels: "115-120, 201-208"}
    detector: {meter: collector-smu, scanner: collector-1, channels: "115-120, 201-208"}
  - name: C
    chamber: oven-2
    sockets: 14
    source: {instrument: psu-2, output: 2}
    drive: {meter: led-smu, scanner: led-1, channels: "209-220, 301-302"}
    detector: {meter: collector-smu, scanner: collector-1, channels: "209-220, 301-302"}
  - name: D
    chamber: oven-2
    sockets: 14
    source: {instrument: psu-2, output: 3}
    drive: {meter: led-smu, scanner: led-1, channels: "303-316"}
    detector: {meter: collector-smu, scanner: collector-1, channels: "303-316"}
  - name: E
    chamber: oven-2
    sockets: 14
    source: {instrument: psu-3, output: 2}
    gate: pulser
    drive: {meter: led-smu, scanner: led-2, channels: "101-114"}
    detector: {meter: collector-smu, scanner: collector-2, channels: "101-114"}
  - name: shelf
    sockets: 4
    drive: {meter: led-smu, scanner: led-2, channels: "201-204"}
    detector: {meter: collector-smu, scanner: collector-2, channels: "201-204"}
