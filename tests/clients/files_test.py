"""Files as people save them, through the command line."""

import gzip
import json
import os
import pty
import subprocess

import pytest

from conftest import BUILD

SEARCHES = "".join(json.dumps({"id": name, "where": where}, ensure_ascii=False) + "\n" for name, where in {
    "price": "price BETWEEN 1234.4 AND 1234.6", "city": "city = 'Köln'", "zip": "zip = '02134'",
    "day": "day = DATE('2026-02-03')", "garden": "garden = TRUE", "unpriced": "price IS NULL"}.items())
CLEAN = "price,city,zip,day,garden\n1234.5,Köln,02134,2026-02-03,true\n,Bonn,2134,2026-02-13,false\n"
EXPECTED = [["price", "city", "zip", "day", "garden"], ["unpriced"]]
SEMICOLONS = CLEAN.replace(",", ";")
SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]]}
FEATURE = {"type": "Feature", "properties": {"name": "Mitte"}, "geometry": SQUARE}
WKT = '"POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0))"'


@pytest.fixture
def match(tmp_path):
    def run_match(subscriptions, events, *flags):
        for name, content in (("subscriptions", subscriptions), ("events", events)):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        done = subprocess.run([BUILD / "bin/rangecast", "match", "subscriptions", "events", *flags], cwd=tmp_path,
                              capture_output=True, text=True)
        assert done.returncode in (0, 2)
        return [json.loads(line)["matches"] for line in done.stdout.splitlines()] if done.returncode == 0 else None, \
            done.stderr

    return run_match


def days(first, second):
    return CLEAN.replace("2026-02-03", first).replace("2026-02-13", second)


FORMS = {
    **{encoding: CLEAN.encode(encoding)
       for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")},
    "gzipped UTF-16": gzip.compress(CLEAN.encode("utf-16")),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r").rstrip(),
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=^\r\n" + CLEAN.replace(",", "^"),
    "decimal comma": SEMICOLONS.replace("1234.5", "1234,5"),
    **{f"thousands {number}": CLEAN.replace("1234.5", f'"{number}"')
       for number in ("1,234.50", "1.234,50", "1 234,5", "1\u202f234,5", "1'234.5")},
    "line break in quotes": CLEAN.replace("Bonn", '"Bonn;\r\n""Beuel"",;"'),
    "spaces": CLEAN.replace(",", " ,\u00a0").replace("\n", "  \n "),
    "title": "Listings, March\n\n" + CLEAN,
    "padded title": "Listings;;;;\nExported;today;;;\n;;;;\n" + SEMICOLONS,
    "title as wide as the table": "Listings,2026,2,3,1\n\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
    **{word: CLEAN.replace("\n,", f"\n{word},") for word in ("NA", "N/A", "NULL", "#N/A")},
    "TRUE": CLEAN.replace("true", "TRUE").replace("false", "FALSE"),
    "yes": CLEAN.replace("true", "Yes").replace("false", "no"),
    "zeros kept by a formula": CLEAN.replace("02134", '="02134"'),
    **{first: days(first, second) for first, second in [
        ("2/3/2026", "2/13/2026"), ("03/02/26", "13/02/26"), ("03.02.2026", "13.02.2026"), ("2026/2/3", "2026/2/13"),
        ("03-Feb-26", "13-Feb-26"), ('"February 3, 2026"', "13th Feb 2026"),
        ("2/3/2026 12:00 AM", "2/13/2026 1:05 PM")]},
    "pretty JSON": json.dumps([{"price": 1234.5, "city": "Köln", "zip": "02134", "day": "2026-02-03", "garden": True},
                               {"price": None}], indent=2).encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_files_result(match, form):
    matches, errors = match(SEARCHES, FORMS[form])
    assert matches == EXPECTED
    assert ("--header-line" in errors) if "title" in form else errors == ""


@pytest.mark.parametrize("events, place, flags", [
    (CLEAN.encode("cp1252"), "events:2: city", ["--encoding", "windows-1252"]),
    (CLEAN.encode("mac_roman"), "events:2: city", ["--encoding", "macintosh"]),
    (days("03/02/2026", "04/02/2026"), "events:2: day", ["--date-order", "dmy"]),
    (days("02/03/2026", "02/04/2026"), "events:2: day", ["--date-order", "mdy"]),
    ("a,b,c\n" + CLEAN, "events:2", ["--header-line", "2"]),
])
def test_an_ambiguous_file_names_the_flag_that_settles_it(match, events, place, flags):
    matches, errors = match(SEARCHES, events)
    assert matches is None and errors.startswith(place) and flags[0] in errors
    assert match(SEARCHES, events, *flags)[0] == EXPECTED


def test_other_cells_or_a_flag_settle_a_number(match):
    searches = '{"id":"small","where":"x < 2"}\n{"id":"large","where":"x > 1000"}'
    assert "1.234 or 1234; choose with --decimal" in match(searches, "x;y\n1.234;a")[1]
    assert match(searches, "x;y\n1.234;a", "--decimal", ",")[0] == [["large"]]
    assert match(searches, "x;y\n1.234;0,5")[0] == [["large"]]
    assert match(searches, "x;y\n1,234;a\n0,5;b")[0] == [["small"], ["small"]]
    assert match(searches, "x,y\n1.234,a") == ([["small"]], "")
    matches, errors = match(searches, 'x,y\n"1,234",a')
    assert matches == [["large"]] and "--decimal" in errors
    matches, errors = match(searches, 'x,y\n1.234,"38,40"')
    assert matches == [["small"]] and "--decimal" in errors
    assert "than was assumed" in match(searches, "x,y\n" + f'"1,234",{"a" * 999}\n' * 1300 + '"1,5",a')[1]
    assert "--delimiter" in match(searches, "x,a;y\n1,5;2")[1]


def test_text_stays_text(match):
    searches = '{"id":"a","where":{"code":"1,5","day":"01/02/2026","country":"NA"}}'
    events = 'code,day,country,unused\n"1,5",01/02/2026,NA,01/02/2026\n,,DE,\n'
    matches, errors = match(searches, events)
    assert matches == [["a"], []] and "--missing NA" in errors
    assert match(searches, events, "--missing", "NA") == ([[], []], "")
    for code in ("1.2.10", "10.15.17", "192.168.100.101", "Null"):
        assert match(f"code\n{code}", json.dumps([{"code": code}, {"code": "other"}])) == ([["1"], []], "")
    assert match('code\n"1,5"', '{"code":"1,5"}', "--verbatim", "code")[0] == [["1"]]


def test_a_table_of_subscriptions_is_read_the_same_way(match):
    table = "Searches\n\nID;price_min;price_max;day;garden;zip\nNA;1.000,5;N/A;13.02.2026;yes;02134\n;;;;;\n"
    event = {"price": 1000.5, "day": "2026-02-13", "garden": True, "zip": "02134"}
    changes = [{}, {"price": 1000}, {"day": "2026-02-14"}, {"garden": False}, {"zip": "2134"}]
    events = json.dumps([event | change for change in changes])
    assert match(table.encode("utf-16"), events)[0] == [["NA"], [], [], [], []]


def test_a_query_reads_the_meta_that_it_tests(tmp_path):
    (tmp_path / "s").write_text("id;pop;where\na;1,5;x>1\nb;NA;x>1")
    for meta, found in (("pop > 1", "a"), ("pop IS NULL", "b")):
        output = subprocess.check_output([BUILD / "bin/rangecast", "query", tmp_path / "s", "--meta", meta])
        assert json.loads(output) == {"id": found}


def collection(crs, **members):
    return json.dumps({"type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": crs}},
                       "features": [FEATURE]}, indent=1, **members)


@pytest.mark.parametrize("shapes", [
    json.dumps(FEATURE, indent=2), json.dumps(SQUARE), collection("urn:ogc:def:crs:OGC:1.3:CRS84"),
    collection("EPSG:4326", sort_keys=True), f"the_geom,name\n{WKT},Mitte\n,Nowhere\n",
    "WKT\tname\nSRID=4326;" + WKT.strip('"') + "\tMitte"])
def test_each_form_of_shapes(match, shapes):
    assert match(shapes, "name;lon;lat\na;1,125;0,500\nb;3;1")[0] == [["1"], []]
    assert match(shapes, "name,wkt\na,POINT (1 1)\nb,POINT (3 1)")[0] == [["1"], []]


def test_columns_beside_a_shape_can_be_ids_and_conditions(match):
    table = f"name,kind,wkt\nMitte,flat,{WKT}"
    events = "lon,lat,kind\n1,1,flat\n1,1,loft"
    assert match(table, events, "--id-field", "name", "--conditions") == ([["Mitte"], []], "")


@pytest.mark.parametrize("shapes", [
    collection("urn:ogc:def:crs:EPSG::3857"), collection("EPSG:3857", sort_keys=True),
    json.dumps({"type": "FeatureCollection", "features": [FEATURE], "crs": {"properties": {"code": 3857}}}),
    json.dumps(FEATURE | {"crs": "EPSG:3857"}), json.dumps(SQUARE | {"crs": "EPSG:3857"}), "wkt\nSRID=3857;POINT(1 1)"])
def test_projected_coordinates_are_refused_by_name(match, shapes):
    matches, errors = match(shapes, "{}")
    assert matches is None and '3857" is not longitude and latitude' in errors


def test_an_attribute_that_no_event_had_is_named_with_its_near_match(match, start_broker, tmp_path):
    warning = ('warning: the filters name "price", which no event had; did you mean "Price"?\n'
               'warning: the filters name "rooms", which no event had\n')
    assert match('{"where":"price < 5 AND rooms = 1 AND x > 1"}', 'Price;x\n1;1,5')[1] == warning
    broker = start_broker()
    broker.run("subscribe", "--where", "(price < 5 AND rooms = 1) OR x > 1")
    done = subprocess.run([BUILD / "bin/rangecast", "publish", tmp_path / "events", "--broker", broker.endpoint],
                          capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ('{"event":1,"matched":1}\n', warning)


def test_users_text_neither_runs_as_a_formula_nor_drives_the_terminal(tmp_path):
    (tmp_path / "s").write_text(json.dumps([{"id": name, "where": {}} for name in ("=1+1", "\x1b[2J\u202e", "-5")]))

    def ids(form):
        return subprocess.check_output([BUILD / "bin/rangecast", "query", tmp_path / "s", "--format", form], text=True)

    assert ids("csv").split()[1::2] == ["'=1+1", "-5"]
    assert ids("table").split()[2] == "\\u001b[2J\\u202e"


def test_a_file_that_takes_a_while_has_a_progress_bar_on_a_terminal(tmp_path):
    (tmp_path / "s").write_text('{"where":{}}')
    (tmp_path / "e").write_text("{}\n" * 200_000)
    terminal, its_end = pty.openpty()
    with subprocess.Popen([BUILD / "bin/rangecast", "match", tmp_path / "s", tmp_path / "e"], stdout=subprocess.PIPE,
                          stderr=its_end) as process:
        process.stdout.read(1)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)  # It cannot go on until its output is read.
        process.stdout.read()
    assert b"%  " in os.read(terminal, 4096)
