#pragma once

#include <string>
#include <vector>

// Made-up files in the layouts of instruments and programs.
namespace agelab::samples {

inline constexpr const char* kKickStart =
    "Common Settings,\t,,,\n"
    ".Source/Sweep Points,\t3,,,\n"
    ".Channel,\tLeft,,,\n"
    "..Instrument,\tbench,,,\n"
    ",,,,\n"
    "\"Index\",\"Left Time (s)\",\"Left Voltage (V)\",\"Left Current (A)\",\"Right Voltage (V)\"\n"
    "\"1\",\"0\",\"1.125\",\"2E-06\",\"0.5\"\n"
    "\"2\",\"1.8\",\"1.25\",\"0.0004\",\"0.5\"\n"
    "\"3\",\"3.6\",\"1.5\",\"0.02\",\"9.9E+37\"\n"
    "\n"
    "\"Min\",\"0\",\"1.125\",\"2E-06\",\"0.5\"\n"
    "\"Mittel\",\"1.8\",\"1.29\",\"0.0068\",\"0.5\"\n"
    "\"CV\",\"100%\",\"14.8%\",\"168%\",\"0%\"\n";

inline constexpr const char* kSourceMeterBuffer =
    "Style,Standard\n"
    "Append Mode,1\n"
    "Base Time Seconds,1801645200\n"
    "Base Time Fractional,.250000000\n"
    "Index,Reading,Unit,Range Digits,Value,Unit,Sense,Source Limit,Date,Time,Fractional Seconds\n"
    "1,1.5e-03,Amp DC,.01,1.25,Volt DC,2W,F,02/03/2027,09:00:00,.250000000\n"
    "2,1.0e-02,Amp DC,.01,1.75,Volt DC,2W,T,02/03/2027,09:00:02,.000000500\n";

inline constexpr const char* kScannerBuffer =
    "Style,Standard\n"
    "Fill Mode,1\n"
    "Base Time Seconds,1801645200\n"
    "Base Time Fractional,.500000000\n"
    "Index,Reading,Unit,Relative Time,Channel,CH Label\n"
    "1,1.5,Volt DC,0.000000,101,\n"
    "2,85.25,Celsius,0.500000,102,oven\n"
    "3,9.9e+37,Volt DC,3600.000000,101,\n"
    "4,85.5,Celsius,3600.500000,102,oven\n";

inline constexpr const char* kBenchLink =
    "Name:,Data 1 2 2/3/2027 09:00:00\n"
    "Acquisition Date:,3/02/2027 09:00:00\n"
    "Channel,Name,Function,Range\n"
    "101,L-1,DC Voltage,Auto\n"
    "102,,Temp (Type T),None\n"
    "Scan,Time,101 <L-1> (VDC),Alarm 101,102 (C),Alarm 102\n"
    "1,3/02/2027 09:00:00:050,1.512,0,85.125,0\n"
    "2,3/02/2027 10:00:00:050,1.514,0,-9.9E+37,0\n";

// Two segments, each of which counts its x from zero.
inline constexpr const char* kLvm =
    "LabVIEW Measurement\t\n"
    "Separator\tTab\n"
    "Decimal_Separator\t,\n"
    "X_Columns\tNo\n"
    "***End_of_Header***\t\n"
    "\t\n"
    "Channels\t2\t\t\n"
    "Date\t2027/02/03\t2027/02/03\t\n"
    "Time\t09:00:00,5\t09:00:00,5\t\n"
    "Y_Unit_Label\tVolts\tVolts\t\n"
    "X0\t0,0E+0\t0,0E+0\t\n"
    "Delta_X\t0,25\t0,25\t\n"
    "***End_of_Header***\t\t\t\n"
    "X_Value\tD1\tD2\tComment\n"
    "\t1,125\t2,125\tdoor open\n"
    "\t1,250\t2,250\n"
    "\t\n"
    "Channels\t2\t\t\n"
    "Date\t2027/02/03\t2027/02/03\t\n"
    "Time\t09:01:00,5\t09:01:00,5\t\n"
    "X0\t0,0E+0\t0,0E+0\t\n"
    "Delta_X\t0,25\t0,25\t\n"
    "***End_of_Header***\t\t\t\n"
    "X_Value\tD1\tD2\tComment\n"
    "\t1,375\tNaN\n";

inline constexpr const char* kLvmWithCommas =
    "LabVIEW Measurement,\n"
    "Separator,Comma\n"
    "X_Columns,Multi\n"
    "***End_of_Header***,\n"
    "Channels,2,,,\n"
    "Y_Unit_Label,Volts,,Amps,\n"
    "***End_of_Header***,,,,\n"
    "X_Value,Voltage,X_Value,Current,Comment\n"
    "0.0,1.5,0.5,0.02\n"
    "1.0,1.75,2.5,0.03\n";

inline constexpr const char* kPyMeasure =
    "#Procedure: <__main__.Curve>\n"
    "#Parameters:\n"
    "#\tDelay: 20 ms\n"
    "#\tNote: \"a, b\n"
    "#Data:\n"
    "Iteration,Current (A),Voltage (V),Dark Signal\n"
    "0,0.001,1.25,nan\n"
    "1,0.01,1.5,3\n";

inline constexpr const char* kLm80Means =
    "Condition 1,,Condition 2,,Condition 3,\n"
    "55,,85.5,,,\n"
    "350,,700,,,\n"
    "25,,20,,,\n"
    "0,,1,,,\n"
    "Hours,Flux,Hours,Flux,Hours,Flux\n"
    "0,1,0,1,,\n"
    "1000,0.99,500,0.98,,\n"
    "2000,0.985,,,,\n";

inline constexpr const char* kLm80Report =
    "Case temperature: 55 °C, drive current: 350 mA\n"
    ",,,Lumen maintenance (%)\n"
    "No.,VF (V),0 h (lm),\"1,000 h\",2000hrs\n"
    "1,3.1,112.5,99.5,99.25\n"
    "2,3.2,110.5,99.75,99\n"
    "Average,3.15,111.5,99.625,99.125\n"
    "\n"
    "Case temperature (°C),85\n"
    ",,,Lumen maintenance (%)\n"
    "No.,VF (V),0 h (lm),\"1,000 h\",2000hrs\n"
    "1,3.1,111.5,98.5,97.25\n";

inline constexpr const char* kLong =
    "device,hours,value,quantity,unit,quality,measure_time,temp_c,cell,failure_mode,"
    "failure_after_hours,failure_by_hours,wafer,plan\n"
    "a,0,1.5,power,mW,good,2027-02-03T09:00:00Z,85,hot,open,1,2,W1,\"{\"\"use\"\":{}}\"\n"
    "a,1,,power,mW,overload,2027-02-03T10:00:00+01:00,85,hot,open,1,2,W1,\n"
    "b,,,,,,,25,control,,,,W2,\n";

inline constexpr const char* kWide =
    "Date;Time;A (mW);B (mW);temp_c\n"
    "3.2.2027;23:30;10,5;1.011,5;85\n"
    "4.2.2027;00:30;10,25;;85\n";

inline constexpr const char* kSweeps =
    "sweep,device,hours,reverse,pass,on_drift,current_a,voltage_v,capacitance (F)\n"
    "1,a,0,false,1,false,0.001,1.25,1e-11\n"
    "2,a,0,true,2,true,1e-9,5,\n";

inline constexpr const char* kMonitors =
    "device,monitor_time,hours,voltage (V),ratio (),cell\n"
    "a,2027-02-03T09:00:00Z,0.5,1.5,,hot\n"
    ",2027-02-03T09:00:00.000001Z,,,-0,hot\n";

inline std::vector<std::string> All() {
  return {kKickStart, kSourceMeterBuffer, kScannerBuffer, kBenchLink, kLvm,  kLvmWithCommas,
          kPyMeasure, kLm80Means,         kLm80Report,    kLong,      kWide, kSweeps,
          kMonitors};
}

}  // namespace agelab::samples
