"""A PyVISA script that reads an LED with a Keithley 2400. The five marked lines make it a station.

    agelab-sim --serve keithley-2400=TCPIP::127.0.0.1::15025::SOCKET &
    agelabd --data lab-data &
    python3 station.py led-01 168
"""

import argparse
from typing import Any

import agelab  # 1
import pyvisa

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("serial")
parser.add_argument("hours", type=float, help="how long the LED has been under stress")
parser.add_argument("--smu", default="TCPIP::127.0.0.1::15025::SOCKET")
options = parser.parse_args()

station = agelab.Station("bench-1", run="red-leds", units={"current": "A", "voltage": "V"})  # 2
station.declare_cell("85C-20mA", [options.serial], temp_c=85, current_a=0.02)  # 3

smu: Any = pyvisa.ResourceManager().open_resource(options.smu, read_termination="\n", write_termination="\n")


def volts_at(amps: float) -> float:
    smu.write(f":SOUR:CURR {amps}")
    return float(smu.query(":READ?"))


smu.write('*RST;:SOUR:FUNC CURR;:SENS:FUNC "VOLT";:SENS:VOLT:PROT 3;:FORM:ELEM VOLT;:OUTP ON')
try:
    voltage = volts_at(0.02)
    currents = [1e-5 * 2**step for step in range(12)]
    voltages = [volts_at(amps) for amps in currents]
finally:
    smu.write(":OUTP OFF")
print(f"{options.serial}: {voltage} V at 20 mA")

station.readout(options.serial, {"voltage": voltage}, hours=options.hours)  # 4
station.sweep(options.serial, {"current": currents, "voltage": voltages}, hours=options.hours)  # 5
