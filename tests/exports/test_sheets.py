import html
import re

from disaggregate.exports.formats import write_format


def pages(path):
    sections = re.findall(r"<section>(.*?)</section>", path.read_text(encoding="utf-8"), re.DOTALL)
    texts = (re.sub(r"<[^>]*>", " ", re.sub(r"</?(b|sup)>", "", section)) for section in sections)
    return [" ".join(html.unescape(text).split()) for text in texts]


def test_each_bus_has_a_sheet_with_its_blocks_chargers_and_charge(week, tmp_path):
    weekday, saturday = write_format("duty-sheets", tmp_path / "out", *week).paths
    first, second = pages(weekday)
    assert re.search(r"06:10 09:00 Block =1\+1 .*? 80 −80 kWh 90% 10%", first)
    assert "10:00 13:00 Charge on dc-1 up to 25 kW +40 kWh 10% 50%" in first
    assert "23:00 04:00+1 Block 7.1" in first
    assert "takes the duty of bus bev-2" in first
    assert "Back from block 7.1 at 04:00" in second
    assert "stays plugged in" in second
    assert "No blocks today" in pages(saturday)[0]


def test_users_text_is_escaped_and_cannot_leave_the_folder(planned, tmp_path):
    day = "../<i>"
    made = planned(
        f"day,days_per_year\n{day},365",
        f"day,block_id,start,end,distance_km\n{day},<script>,06:00,07:00,10",
        f"{day},bev-1,10,bev-1",
        f"{day},<script>,bev-1,10",
        f"{day},1,bev-1,dc-1,08:00,09:00,10",
    )
    (path,) = write_format("duty-sheets", tmp_path / "out", *made).paths
    assert path.resolve().parent == tmp_path / "out" / "duty-sheets"
    assert "&lt;script&gt;" in path.read_text(encoding="utf-8")
    assert not re.search("<script|<i>", path.read_text(encoding="utf-8"))
