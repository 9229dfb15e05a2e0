"""Publishers' layouts, with made-up numbers, and the real downloads where they are at hand."""

import numpy as np
import pytest

from policylab.data import read_policy_rate, read_table, read_yields
from policylab.errors import InputError

BUND = "BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R02XX.R.A.A._Z._Z.A"
AAA = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM"
# Each has a two-year yield of 1.525 on 2020-01-13, among other things.
LAYOUTS = {
    "FRED text": (
        "par-semi-annual",
        "Title:               2-Year Treasury Constant Maturity Rate\nSeries ID:           DGS2\n"
        "Units:               Percent\nDate Range:          2020-01-10 to 2020-01-13\n"
        "Last Updated:        2020-01-14 3:18 PM CST\nNotes:               See the release of\n"
        "                     January 3, 2006\n                     and its notes, 2006\n\n"
        "DATE        VALUE\n2020-01-10      .\n2020-01-13  1.525\n",
    ),
    "FRED graph": (
        "par-semi-annual",
        "observation_date,DFF,DGS2,DFII5,T10Y2Y,T10Y3M,T5YIE\n2020-01-13,1.5,1.525,0.1,0.3,0.3,1.7\n",
    ),
    "H.15": (
        "par-semi-annual",
        '"Series Description","Market yield at 2-year constant maturity","The same, inflation-indexed",'
        '"90-Day AA Financial Commercial Paper"\n"Unit:","Percent:_Per_Year","Percent","Percent"\n'
        '"Multiplier:","1","1","1"\n"Time Period","RIFLGFCY02_N.B","RIFLGFCY05_XII_N.B","RIFSPPFAAD90_N.B"\n'
        "2020-01-10,ND,ND,ND\n2020-01-13,1.525,0.1,1.6\n",
    ),
    "Treasury text": ("par-semi-annual", "Date 2 Yr\n01/13/20 1.525\n"),
    "Treasury bills": (
        "par-semi-annual",
        "Date,2 Year BANK DISCOUNT,2 Year COUPON EQUIVALENT\n1/13/2020,1,1.525",
    ),
    "GSW": (
        "zero-continuous",
        '"Note: This is not an official statistical release."\n\nSeries,Compounding Convention,Mnemonic(s)\n'
        "Zero-coupon yield,Continuously Compounded,SVENYXX\nPar yield,Coupon-Equivalent,SVENPYXX\n"
        "Parameters,N/A,BETA0 to TAU2\n\nDate,BETA0,SVEN1F01,SVENF02,SVENPY02,SVENY02,TAU2\n"
        "2020-01-13,3.9,1.4,1.3,1.6,1.525,-999.99\n",
    ),
    "ECB portal": (
        "zero-continuous",
        f'"DATE","TIME PERIOD","AAA yield curve - 2-year spot rate ({AAA}.SR_2Y)",'
        f'"Instantaneous forward rate, 1-year ({AAA}.IF_1Y)"\n"2020-01-13","13 Jan 2020","1.525","1.7"\n',
    ),
    "ECB SDMX": (
        "zero-continuous",
        "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT,UNIT_MULT\n"
        f"{AAA}.SR_2Y,B,SR_2Y,2020-01-13,1.525,A,6,Spot rate,PCPA,0\n"
        f"{AAA}.BETA0,B,BETA0,2020-01-13,0.7,A,6,Beta 0,PURE_NUMB,0\n",
    ),
    "SDMX without a key": (
        "zero-continuous",
        "DATAFLOW,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n"
        "ECB:YC(1.0),B,SR_2Y,2020-01-13,1.525,A\nECB:YC(1.0),B,IF_2Y,2020-01-13,1.7,A\n",
    ),
    "Bank of England": (
        "par-semi-annual",
        'SERIES,DESCRIPTION\nIUDXNPY,"Yield from British Government Securities, 2 year Nominal Par Yield"\n'
        "IUDBEDR,Official Bank Rate\n\nDATE,IUDXNPY,IUDBEDR\n13 Jan 2020,1.525,0.75\n",
    ),
    "Bank of England curve": (
        "zero-continuous",
        ",UK nominal spot curve\n\n,Maturity\nyears:,2\n13 Jan 20,1.525\n",
    ),
    "Bundesbank, German": (
        "zero-annual",
        f'"";{BUND};{BUND}_FLAGS\n"";Zinsstrukturkurve / RLZ 2,0 Jahre;\nDezimalstellen;3;\n'
        "Einheit;Prozent;\n"
        "Format der Zeitangabe;P1D;\nStand vom;14.01.2020 11:54:33 Uhr;\n"
        "2020-01-12;.;Kein Wert vorhanden\n"
        '2020-01-13;1,525;\n"";Bemerkung zu 2020-01-13: vorläufig;\n',
    ),
    "Bundesbank, English": (
        "zero-annual",
        f'"",{BUND},{BUND}_FLAGS\n"","Term structure / residual maturity of 2.0 years",\nDecimals,3,\n'
        "unit,percent,\nunit multiplier,One,\nlast update,2020-01-14 11:54:33,\n"
        '2020-01-12,.,No value available\n2020-01-13,1.525,\n"","General: revised\nin 2019",\n',
    ),
    "SNB": (
        "zero-continuous",
        '"CubeId";"rendeiduebd"\n"PublishingDate";"2020-02-03 14:30"\n\n"Date";"D0";"D1";"Value"\n'
        '"2020-01-13";"CHF";"2J";"1.525"\n"2020-01-13";"CHF";"3J";\n"2020-01-13";"CHF";"K";"1.9"\n',
    ),
}


@pytest.mark.parametrize("publisher", LAYOUTS)
def test_each_layout_gives_its_nominal_yield(saved, publisher):
    quote, text = LAYOUTS[publisher]
    path = saved(text)
    panel = read_yields(path)
    assert (panel.labels, panel.quotes) == (("2y",), (quote,))
    assert read_table(path).values.loc["2020-01-13", panel.columns[0]] == 1.525


def test_two_curves_in_a_long_file_need_a_choice(saved):
    path = saved(LAYOUTS["SNB"][1] + '"2020-01-13";"EUR";"2J";"2.5"\n')
    with pytest.raises(InputError, match=r"'CHF 2J', 'EUR 2J' have the same maturity.*--column"):
        read_yields(path)
    assert read_yields(path, columns="EUR 2J").yields.iloc[0, 0] == 2.5


@pytest.mark.parametrize(
    ("name", "shape", "day", "value"),
    [
        ("boe_bank_rate", (254, 1), "1975-01-20", 11.25),
        ("bundesbank_svensson_beta0", (10172, 1), "2025-06-06", 0.97167),
        ("ecb_sdw_aaa_30y", (3185, 1), "2004-09-06", 4.98868),
        ("fed_h15_daily", (15738, 11), "2022-04-28", 0.37),
        ("fed_h15_monthly", (46, 30), "2024-10-01", 4.83),
        ("fred_old_DGS2", (12433, 1), "1976-06-01", 7.26),
        ("treasury_par_yields_2023", (236, 13), "2023-12-08", 5.54),
    ],
)
def test_real_downloads(public_data, name, shape, day, value):
    values = read_table(public_data / "downloads" / f"{name}.csv").values
    assert (values.shape, values.loc[day].iloc[0]) == (shape, value)


@pytest.mark.parametrize(
    ("downloads", "series"),
    [
        (["fred_new_DFEDTARU", "fred_new_DFEDTAR", "fred_new_DFEDTARL"], "us_fed_funds_daily"),
        (["ecb_portal_key_rates", "fred_new_ECBMRRFR"], "ecb_key_rates_daily"),
    ],
)
def test_real_policy_rates_agree_across_sources(public_data, downloads, series):
    joined = read_policy_rate([public_data / "downloads" / f"{name}.csv" for name in downloads]).rate
    assert joined.notna().all()
    np.testing.assert_array_equal(joined, read_policy_rate(public_data / "series" / f"{series}.csv").rate)


def test_a_curve_parameter_is_no_yield(public_data):
    with pytest.raises(InputError, match="no nominal yield"):
        read_yields(public_data / "downloads" / "bundesbank_svensson_beta0.csv")


def test_bootstrapped_treasuries_are_close_to_the_boards_zero_curve(public_data):
    ours, theirs = (
        read_yields(public_data / "series" / f"us_{name}_daily.csv", maturities="2y,5y,10y").yields[
            "1994":"1998"
        ]
        for name in ("treasury_cmt", "gsw_zero")
    )
    # Recent issues, which the par yields are taken from, yield a little less than the Board's older bonds.
    assert ((ours - theirs).abs().mean() < [0.05, 0.06, 0.15]).all()
