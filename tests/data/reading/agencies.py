"""Synthetic values in the layouts that weather services export."""

from datetime import date, timedelta

import numpy as np

_RANDOM = np.random.default_rng(3)
DAYS = [date(2003, 1, 1) + timedelta(day) for day in range(90)]
RAIN = (_RANDOM.gamma(0.8, 6, 90) * (_RANDOM.random(90) < 0.5)).round(1)
WARMTH = _RANDOM.normal(1, 5, 90).round(1)


def rows(pattern):
    """A line for each day d, with rain r and temperature t, the same in tenths R and T, and the day before, b."""
    return "".join(
        pattern.format(
            d=day, b=day - timedelta(1), n=number, r=r, t=t, R=round(10 * r), T=round(10 * t), coded=r or -1, x=t + 4
        )
        + "\n"
        for number, (day, r, t) in enumerate(zip(DAYS, RAIN, WARMTH, strict=True), 1)
    )


SMHI_TOP = """Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)
Provby;99001;SMHIs stationsnät;2.0

Parameternamn;Beskrivning;Enhet
Nederbördsmängd;summa 1 dygn, 1 gång/dygn, kl 06;millimeter

Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader);Longitud (decimalgrader)
1961-01-01 00:00:00;1990-12-31 23:59:59;44.0;59.3417;18.0549
1991-01-01 00:00:00;2006-12-31 23:59:59;40.0;59.3517;18.0549

Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Nederbördsmängd;Kvalitet;;Tidsutsnitt:
"""
ECAD_TOP = """EUROPEAN CLIMATE ASSESSMENT & DATASET (ECA&D), file created on 22-01-2024
Synthetic values, for a test.

FILE FORMAT (MISSING VALUE CODE IS -9999):

01-06 STAID: Station identifier
08-13 SOUID: Source identifier
15-22 DATE : Date YYYYMMDD
24-28 RR   : precipitation amount in 0.1 mm
30-34 Q_RR : Quality code for RR (0='valid'; 1='suspect'; 9='missing')

STAID, SOUID,    DATE,   RR, Q_RR
"""
_KNMI_TOP = """BRON: synthetic
YYYYMMDD  = Datum (YYYY=jaar MM=maand DD=dag) / Date (YYYY=year MM=month DD=day)
FG        = Etmaalgemiddelde windsnelheid (in 0.1 m/s) / Daily mean windspeed (in 0.1 m/s)
TG        = Etmaalgemiddelde temperatuur (in 0.1 graden Celsius) / Daily mean temperature in (0.1 degrees Celsius)
T10N      = Minimum temperatuur op 10 cm hoogte (in 0.1 graden Celsius) / Minimum temperature at 10 cm above surface
DR        = Duur van de neerslag (in 0.1 uur) / Precipitation duration (in 0.1 hour)
RH        = Etmaalsom van de neerslag (in 0.1 mm) (-1 voor <0.05 mm) / Daily precipitation amount (in 0.1 mm)
RHX       = Hoogste uursom van de neerslag (in 0.1 mm) / Maximum hourly precipitation amount (in 0.1 mm)

# STN,YYYYMMDD,   FG,   TG, T10N,   DR,   RH,  RHX

"""
_POWER_TOP = """-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 01/01/2003 through 03/31/2003 in LST
Location: Latitude  59.91   Longitude 10.75
The value for missing source data that cannot be computed or is outside of the sources availability range: -999
Parameter(s):
T2M             MERRA-2 Temperature at 2 Meters (C)
T2MDEW          MERRA-2 Dew/Frost Point at 2 Meters (C)
PRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day)
-END HEADER-
"""

# Each is the text, and for each quantity that it holds, the settings that it needs.
BOTH = {"pr": {}, "tas": {}}
UNSTATED = {"pr": {"units": "mm"}, "tas": {"units": "degC"}}
LAYOUTS = {
    "FMI": (
        "Observation station,Year,Month,Day,Time [Local time],Precipitation amount [mm],Average temperature [°C]\n"
        + rows("Kumpula,{d.year},{d.month},{d.day},02:00,{coded},{t}"),
        BOTH,
    ),
    "FMI, older": (
        "Year,m,d,Time,Time zone,Precipitation amount (mm),Snow depth (cm),Air temperature (degC)\n"
        + rows("{d.year},{d.month},{d.day},00:00,UTC,{coded},-1,{t}"),
        BOTH,
    ),
    "ECA&D": (ECAD_TOP + rows("  9001,100001,{d:%Y%m%d},{R:5},    0"), {"pr": {}}),
    "KNMI": (_KNMI_TOP + rows("  260,{d:%Y%m%d},   41,{T:5},  -30,   12,{R:5},    3"), BOTH),
    "DWD": (
        "STATIONS_ID;MESS_DATUM;QN_3;  FX;QN_4; RSK;RSKF; TMK; TXK;eor\n"
        + rows("         44;{d:%Y%m%d};-999;-999;    3;{r:6};   6;{t:6};{x:6.1f};eor"),
        UNSTATED,
    ),
    "NOAA CDO": (
        '"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES","TAVG","TAVG_ATTRIBUTES"\n'
        + rows('"USC00009001","TEST, MN US","{d}","{r}",",,7,0700","{t}","1"'),
        UNSTATED,
    ),
    "GHCN by station": (
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
        + rows("NO01,{d:%Y%m%d},PRCP,{R},,,E,0700\nNO01,{d:%Y%m%d},TAVG,{T},H,,S,\nNO01,{d:%Y%m%d},SNWD,0,,,E,"),
        {"pr": {"units": "0.1 mm"}, "tas": {"units": "0.1 degC"}},
    ),
    "SMHI": (SMHI_TOP + rows("{b} 18:00:01;{d} 18:00:00;{d};{r};G"), {"pr": {}}),
    "from and to": ("from,to,rain (mm)\n" + rows("{b} 18:00,{d} 18:00,{r}"), {"pr": {}}),
    "Daymet": (
        "Latitude: 35.9  Longitude: -84.3\nElevation: 280 meters\nyear,yday,prcp (mm/day),tmax (deg c)\n"
        + rows("{d.year},{n},{r},{t}"),
        {"pr": {}, "tasmax": {}},
    ),
    "MeteoSwiss": (
        "station_abbr;reference_timestamp;tre200d0;rre150d0\n" + rows("TST;{d:%d.%m.%Y} 00:00;{t};{r}"),
        {"pr": {"name": "rre150d0", "units": "mm"}, "tas": {"name": "tre200d0", "units": "degC"}},
    ),
    "Frost": (
        "sourceId,referenceTime,mean(air_temperature P1D),sum(precipitation_amount P1D)\n"
        + rows("SN18700:0,{d}T00:00:00.000Z,{t},{r}"),
        UNSTATED,
    ),
    "Frost, by element": (
        "sourceId,referenceTime,elementId,value,unit,timeOffset,qualityCode\n"
        + rows(
            "SN18700:0,{d}T00:00:00.000Z,mean(air_temperature P1D),{t},degC,PT0H,0\n"
            "SN18700:0,{d}T00:00:00.000Z,sum(precipitation_amount P1D),{r},mm,PT6H,0"
        ),
        BOTH,
    ),
    "NASA POWER": (_POWER_TOP + "YEAR,MO,DY,T2M,T2MDEW,PRECTOTCORR\n" + rows("{d:%Y,%m,%d},{t},-3,{r}"), BOTH),
    "NASA POWER, by day": (_POWER_TOP + "YEAR,DOY,T2M,PRECTOTCORR\n" + rows("{d.year},{n},{t},{r}"), BOTH),
    "Environment Canada": (
        "Longitude (x),Latitude (y),Station Name,Climate ID,Date/Time,Year,Month,Day,Data Quality,Max Temp (°C),"
        "Max Temp Flag,Mean Temp (°C),Mean Temp Flag,Heat Deg Days (°C),Total Rain (mm),Total Snow (cm),"
        "Total Precip (mm),Total Precip Flag\n"
        + rows("-75.7,45.4,TEST,6105976,{d},{d:%Y,%m,%d},,{x},,{t},,9,0,1,{r},"),
        {"pr": {"name": "Total Precip (mm)"}, "tas": {}},
    ),
    "BoM": (
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
        "Period over which rainfall was measured (days),Quality\n" + rows("IDCJAC0009,070351,{d:%Y,%m,%d},{r},1,Y"),
        {"pr": {}},
    ),
    "Météo-France": (
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TM;QTM\n"
        + rows("20040101;TEST;41.9;8.8;5;{d:%Y%m%d};{r};1;{t};1"),
        UNSTATED,
    ),
    "units in a title": ("Daily rainfall\nUnits: tenths of mm\ndate,value\n" + rows("{d},{R}"), {"pr": {}}),
    "a spreadsheet's day numbers": (
        "Date,Rain (mm)\n" + "".join(f"{37622 + number},{value}\n" for number, value in enumerate(RAIN)),
        {"pr": {}},
    ),
}
