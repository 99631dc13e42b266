# Two pressure chambers, where each socket has a supply output of its own, and a stage at 20 °C
# that the LEDs are carried to for readouts.
# The addresses are placeholders: agelab-sim writes a twin of this file with its own.
name: led-humidity-rack

instruments:
  - {name: hast-1, model: espec, resource: "TCPIP::127.0.0.1::15001::SOCKET",
     min_temperature: 20 °C, max_temperature: 150 °C, humid: true}
  - {name: hast-2, model: espec, resource: "TCPIP::127.0.0.1::15002::SOCKET",
     min_temperature: 20 °C, max_temperature: 150 °C, humid: true}
  - {name: smu, model: keithley-2450, resource: "TCPIP::127.0.0.1::15003::SOCKET"}
  - {name: dmm, model: keysight-34461a, resource: "TCPIP::127.0.0.1::15004::SOCKET"}
  - {name: mux, model: keysight-34970a, resource: "TCPIP::127.0.0.1::15005::SOCKET"}
  - {name: psu-1, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15006::SOCKET"}
  - {name: psu-2, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15007::SOCKET"}
  - {name: psu-3, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15008::SOCKET"}
  - {name: psu-4, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15009::SOCKET"}
  - {name: psu-5, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15010::SOCKET"}
  - {name: psu-6, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15011::SOCKET"}
  - {name: psu-7, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15012::SOCKET"}
  - {name: psu-8, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15013::SOCKET"}
  - {name: psu-9, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15014::SOCKET"}
  - {name: psu-10, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::15015::SOCKET"}

boards:
  - name: stage
    sockets: 15
    drive: {meter: smu, scanner: mux, channels: "101-115"}
    detector: {meter: dmm, scanner: mux, channels: "201-215", sensitivity: 0.5 V/mW}
  - {name: A1, chamber: hast-1, sockets: 1, source: {instrument: psu-1, output: 1}}
  - {name: A2, chamber: hast-1, sockets: 1, source: {instrument: psu-1, output: 2}}
  - {name: A3, chamber: hast-1, sockets: 1, source: {instrument: psu-1, output: 3}}
  - {name: A4, chamber: hast-1, sockets: 1, source: {instrument: psu-2, output: 1}}
  - {name: A5, chamber: hast-1, sockets: 1, source: {instrument: psu-2, output: 2}}
  - {name: A6, chamber: hast-1, sockets: 1, source: {instrument: psu-2, output: 3}}
  - {name: A7, chamber: hast-1, sockets: 1, source: {instrument: psu-3, output: 1}}
  - {name: A8, chamber: hast-1, sockets: 1, source: {instrument: psu-3, output: 2}}
  - {name: A9, chamber: hast-1, sockets: 1, source: {instrument: psu-3, output: 3}}
  - {name: A10, chamber: hast-1, sockets: 1, source: {instrument: psu-4, output: 1}}
  - {name: A11, chamber: hast-1, sockets: 1, source: {instrument: psu-4, output: 2}}
  - {name: A12, chamber: hast-1, sockets: 1, source: {instrument: psu-4, output: 3}}
  - {name: A13, chamber: hast-1, sockets: 1, source: {instrument: psu-5, output: 1}}
  - {name: A14, chamber: hast-1, sockets: 1, source: {instrument: psu-5, output: 2}}
  - {name: A15, chamber: hast-1, sockets: 1, source: {instrument: psu-5, output: 3}}
  - {name: B1, chamber: hast-2, sockets: 1, source: {instrument: psu-6, output: 1}}
  - {name: B2, chamber: hast-2, sockets: 1, source: {instrument: psu-6, output: 2}}
  - {name: B3, chamber: hast-2, sockets: 1, source: {instrument: psu-6, output: 3}}
  - {name: B4, chamber: hast-2, sockets: 1, source: {instrument: psu-7, output: 1}}
  - {name: B5, chamber: hast-2, sockets: 1, source: {instrument: psu-7, output: 2}}
  - {name: B6, chamber: hast-2, sockets: 1, source: {instrument: psu-7, output: 3}}
  - {name: B7, chamber: hast-2, sockets: 1, source: {instrument: psu-8, output: 1}}
  - {name: B8, chamber: hast-2, sockets: 1, source: {instrument: psu-8, output: 2}}
  - {name: B9, chamber: hast-2, sockets: 1, source: {instrument: psu-8, output: 3}}
  - {name: B10, chamber: hast-2, sockets: 1, source: {instrument: psu-9, output: 1}}
  - {name: B11, chamber: hast-2, sockets: 1, source: {instrument: psu-9, output: 2}}
  - {name: B12, chamber: hast-2, sockets: 1, source: {instrument: psu-9, output: 3}}
  - {name: B13, chamber: hast-2, sockets: 1, source: {instrument: psu-10, output: 1}}
  - {name: B14, chamber: hast-2, sockets: 1, source: {instrument: psu-10, output: 2}}
  - {name: B15, chamber: hast-2, sockets: 1, source: {instrument: psu-10, output: 3}}
