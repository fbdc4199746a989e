"""Green Button and NEM12 files. The building draws 100 kW, and 300 from 17:00 to 18:00."""

import io
import re
import zipfile

import numpy as np
import pytest

EXPECTED = [100] * 17 + [300] + [100] * 6
ZONE = "America/New_York"
MIDNIGHT_S = 1_728_878_400
WH = [kw * 1000 for kw in EXPECTED]


def entry(tag, content="", **links):
    lines = [f'<link rel="{rel}" href="{href}"/>' for rel, hrefs in links.items() for href in hrefs.split()]
    return f'<entry>{"".join(lines)}<content><{tag} xmlns="http://naesb.org/espi">{content}</{tag}></content></entry>\n'


def reading_type(links=None, **fields):
    content = "".join(f"<{key}>{value}</{key}>" for key, value in ({"uom": 72} | fields).items())
    return entry("ReadingType", content, **links or {})


def block(values, day=0, **links):
    length_s = 86_400 // len(values)
    readings = (
        f"<IntervalReading><timePeriod><duration>{length_s}</duration><start>{MIDNIGHT_S + day * 86_400 + n * length_s}"
        f"</start></timePeriod><value>{value}</value></IntervalReading>\n"
        for n, value in enumerate(values)
    )
    return entry("IntervalBlock", "".join(readings), **links)


def feed(*entries):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<feed xmlns="http://www.w3.org/2005/Atom">\n{"".join(entries)}</feed>'
    )


def linked(*series):
    """Each is a meter, its service, its values and its type's fields. Only links tie them together."""
    parts = [[], [], [], []]
    for n, (meter, service, values, fields) in enumerate(series):
        point, own = f"/UsagePoint/{meter}", f"/UsagePoint/{meter}/MeterReading/{n}"
        kind = f"<ServiceCategory><kind>{service}</kind></ServiceCategory>"
        parts[0].append(entry("UsagePoint", kind, self=point, up="/UsagePoint", related=f"{point}/MeterReading"))
        parts[1].insert(0, reading_type({"self": f"/ReadingType/{n}", "up": "/ReadingType"}, **fields))
        related = f"{own}/IntervalBlock /ReadingType/{n}"
        parts[2].append(entry("MeterReading", self=own, up=f"{point}/MeterReading", related=related))
        parts[3].append(block(values, self=f"/IntervalBlock/{n}", up=f"{own}/IntervalBlock"))
    return feed(*dict.fromkeys(text for part in parts for text in part))


def zipped(**files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name.replace("_", "."), text)
    return data.getvalue()


PLAIN = feed(reading_type(powerOfTenMultiplier=0), block(WH))
GAS = linked((2, 1, [7] * 24, {"uom": 169}))
READ = {
    "plain": PLAIN,
    "kilo": feed(reading_type(powerOfTenMultiplier=3), block(EXPECTED)),
    "milli": feed(block([wh * 1000 for wh in WH]), reading_type(powerOfTenMultiplier=-3)),
    "quarters": feed(reading_type(), block(np.repeat(WH, 4) // 4)),
    "watts": feed(reading_type(uom=38), block(np.repeat(WH, 4))),
    "register": feed(reading_type(accumulationBehaviour=1), block(np.cumsum(WH))),
    "prefixes": re.sub(r"<(/?)(?=[IRtdsvup])", r"<\1espi:", PLAIN),
    "utf-16": PLAIN.replace("UTF-8", "UTF-16").encode("utf-16"),
    "days' totals": feed(reading_type(), block(WH), block([sum(WH)])),
    "in turns": feed(reading_type(flowDirection=19), block([5] * 24), reading_type(flowDirection=1), block(WH)),
    "exports": linked((1, 0, [5] * 24, {"flowDirection": 19}), (1, 0, WH, {}), (1, 0, [-5] * 24, {"flowDirection": 4})),
    "gas": linked((1, 1, [7] * 24, {}), (2, 0, EXPECTED, {"powerOfTenMultiplier": 3})),
    "others": linked((1, 0, [7], {}), (1, 0, [7] * 24, {"uom": 73}), (1, 0, [7] * 24, {"uom": 38}), (1, 0, WH, {})),
    "zip": zipped(gas_xml=GAS, usage_xml=PLAIN, style_xslt="<a/>"),
    "zip of days": zipped(
        a_xml=feed(reading_type(), block([wh - 500 for wh in WH])),
        b_xml=feed(reading_type(), block([wh + 500 for wh in WH], day=1)),
    ),
}


@pytest.mark.parametrize("shape", READ)
def test_green_button_gives_what_the_building_draws(load_kw, shape):
    assert load_kw(READ[shape], timezone=ZONE) == EXPECTED


def test_several_meters_need_a_choice_and_the_other_is_named(imported, refusal):
    text = linked((11, 0, [5000] * 24, {}), (12, 0, WH, {}))
    assert "1 ('11 drawn wh 60 min'), 2 ('12 drawn wh 60 min')" in refusal(base_load=text, timezone=ZONE)
    result = imported(base_load=text, timezone=ZONE, base_load_column="2")
    assert result.profiles.base_load_kw.tolist() == EXPECTED
    assert "not used: 1 ('11 drawn" in "".join(result.notes)


REFUSED = {
    "is no electricity that a building draws": GAS,
    "net of solar": feed(reading_type(flowDirection=4), block([-5] * 24)),
    "does not state its unit": feed(block(WH)),
    "which of 2 reading types": feed(reading_type(), reading_type(uom=169), block(WH)),
    "times repeat": feed(reading_type(), block(WH), block([5] * 24)),
    "line 21: a reading's value is 'many'": PLAIN.replace("300000", "many"),
    "a reading's duration is": PLAIN.replace("3600", "0"),
    "is damaged XML": PLAIN[:-50],
    "no Green Button interval readings": feed(),
    "has a DOCTYPE": PLAIN.replace("<feed", '<!DOCTYPE feed [<!ENTITY a "1">]><feed').replace("300000", "&a;"),
    "too deeply nested": feed("<a>" * 99, "</a>" * 99),
    "is a zip of usage.csv. Unpack it": zipped(usage_csv="time,kWh"),
    "is a damaged zip": zipped(usage_xml=PLAIN)[:-30],
}


@pytest.mark.parametrize("words", REFUSED)
def test_green_button_is_refused_once_with_the_cause(refusal, words):
    message = refusal(base_load=REFUSED[words], timezone=ZONE)
    assert words in message and "\n" not in message


def test_green_button_needs_the_depots_zone(refusal):
    assert "--timezone" in refusal(base_load=PLAIN)


def test_nem12_gives_the_imports_by_the_markets_clock(load_kw, refusal):
    def channel(suffix, values):
        return f"200,6001,E1B1,1,{suffix},N1,9,KWH,30,\n300,20240115,{','.join(map(str, values))},A,,,20240116010000,\n"

    text = f"100,NEM12,202401160100,A,B\n{channel('B1', [1] * 48)}{channel('E1', np.repeat(EXPECTED, 2) / 2)}900\n"
    assert load_kw(text, timezone="Australia/Brisbane") == EXPECTED
    assert load_kw(text, timezone="Australia/Sydney") == np.roll(EXPECTED, 1).tolist()
    assert "line 5: a NEM12 record 300 needs" in refusal(base_load=text.replace("150.0,", "", 1))
