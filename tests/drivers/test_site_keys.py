"""Sources and tags in a site file, and tags from a table."""

import pytest

from surgewatch_config import InputError, load_site

HEAD = 'format = 1\nname = "Line"\n'
BODY = """
oil = { density = "860 kg/m3", viscosity = "20 cSt" }
terminal = { pressure = "0.2 MPa" }
[line]
profile = [["0 km", "0 m"], ["90 km", "0 m"]]
bore = "700 mm"
wave_speed = "1100 m/s"
max_pressure = "5 MPa"
[sources.plc]
url = "modbus://127.0.0.1:5020/1"
[stations."НПС-1"]
at = "0 km"
pumps.1 = { head = "270 m", droop = "80 m/(m3/s)2", inertia = "160 kg m2" }
"""
TABLE = """\
tag,source,address,type,order,unit,scale,signal,raw low,raw high,range low,range high,invalid,invert,note
НПС-1.suction,plc,input:0,float32,CDAB,bar,,,,,,,,,by the filter
НПС-1.flow,plc,input:2,int16,,m3/h,,4-20 mA,0,27648,0,6000.5,,,
НПС-1.pump1.running,plc,coil:0,,,,,,,,,,,yes,
terminal.pressure,plc,modicon:30004,uint16,,MPa,0.01,,,,,,0xFFFF,,
tank level,plc,holding:9,uint16,,cm,,,,,,,,,
"""  # noqa: E501


@pytest.fixture
def load(tmp_path):
    def load(more="", table=None, encoding="utf-8"):
        key = ""
        if table is not None:
            (tmp_path / "tags.csv").write_text(table, encoding=encoding)
            key = 'tag_table = "tags.csv"'
        (tmp_path / "site.toml").write_text(HEAD + key + BODY + more, encoding="utf-8")
        return load_site(tmp_path / "site.toml")

    return load


def tags(site):
    return {
        name: point.tag.model_dump(exclude_defaults=True) for name, point in site.points.items()
    }


def test_a_table_gives_each_row_to_its_place(load):
    plc = {"source": "plc"}
    assert tags(load(table=TABLE)) == {
        "НПС-1.suction": plc
        | {"address": "input:0", "type": "float32", "order": "CDAB", "unit": "bar"},
        "НПС-1.flow": plc
        | {"address": "input:2", "type": "int16", "unit": "m3/h", "signal": "4-20 mA"}
        | {"raw": (0, 27648), "range": (0, 6000.5)},
        "НПС-1.pump1.running": plc | {"address": "coil:0", "invert": True},
        "terminal.pressure": plc
        | {
            "address": "modicon:30004",
            "type": "uint16",
            "unit": "MPa",
            "scale": 0.01,
            "invalid": (0xFFFF,),
        },
        "tank level": plc | {"address": "holding:9", "type": "uint16", "unit": "cm"},
    }


def test_a_table_from_a_russian_spreadsheet_reads_the_same(load):
    saved = TABLE.replace(",", ";").replace("0.01", "0,01").replace("6000.5", "6000,5")
    saved = "Перечень сигналов станции\n\n" + saved.replace("suction;plc", "Suction;PLC")
    assert tags(load(table=saved, encoding="cp1251")) == tags(load(table=TABLE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (".suction", ".sucton", "line 2: tag = 'НПС-1.sucton': .* did you mean suction"),
        ("НПС-1.flow", "НПС-2.flow", "line 3: .* no station, pump or gauge НПС-2"),
        ("НПС-1.flow", "НПС-1.suction", "line 3: .* given twice"),
        ("plc,coil", "scada,coil", "line 4: source = 'scada': use one of plc"),
        ("float32", "real", "line 2: type = 'real': use one of"),
        ("0.01", "#N/A", "line 5: scale = '#N/A': give a number"),
        ("27648", "", "line 3: give both raw low and raw high"),
        ("modicon:30004", "30004", "devices differ on what 30004 means"),
        ("scale", "scael", "column 'scael': did you mean scale"),
        (",bar,", ",,", "suction.unit: the unit is missing"),
    ],
)
def test_a_wrong_row_is_named(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(table=TABLE.replace(old, new))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('address = 40069, type = "uint16"', '"holding:40069" for offset 40069'),
        ('address = "holding:400069", type = "uint16"', "modicon:400069"),
        ('address = "holding:1"', "a register needs a type"),
        ('address = "coil:1", type = "float32"', "is a single bit"),
        ('address = "input:1", type = "int16", raw = [0, 10]', "range goes with raw"),
        ('address = "input:1", type = "int16", raw = [1, 1], range = [0, 1]', "must differ"),
    ],
)
def test_case_02_a_tag_that_could_mean_two_things_is_refused(load, keys, message):
    with pytest.raises(InputError, match=message):
        load(f'[tags]\nx = {{ source = "plc", {keys} }}')


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('url = "opc.tcp://plc.invalid"', "would not be encrypted.*allow_unencrypted = true"),
        ('url = "opc.tcp://localhost"\nbackup = "opc.tcp://b.invalid"', "b.invalid would not be"),
        ('url = "opc.tcp://localhost"\nsecurity = "Basic256Sha256"', "needs .*server_certificate"),
        ('url = "opc.tcp://localhost"\nserver_certificate = "a.der"', "would have no effect"),
        ('url = "opc.tcp://localhost"\nusername = "me"', "goes with one of password_file"),
        ('url = "opc.tcp://me:hunter2@localhost"', "keep credentials out"),
        ('url = "opc.tcp://localhost"\npassword = "hunter2"', "password_file"),
        ('url = "modbus://localhost"\nsubscribe = true', "only for OPC UA"),
        ('url = "modbus://localhost"\nbackup = "opc.tcp://localhost"', "same protocol"),
        (
            'url = "modbus+serial:///dev/a"\nbackup = "modbus+serial:///dev/a?unit=2&baud=9600"',
            "the same baud",
        ),
    ],
)
def test_a_source_that_is_unsafe_or_at_odds_with_itself_is_refused(load, keys, message):
    with pytest.raises(InputError, match=message) as raised:
        load(f"[sources.other]\n{keys}")
    assert "hunter2" not in str(raised.value)


def test_an_unencrypted_link_to_another_machine_may_be_asked_for(load):
    site = load('[sources.other]\nurl = "opc.tcp://plc.invalid"\nallow_unencrypted = true')
    assert str(site.sources["other"].endpoints[0]) == "opc.tcp://plc.invalid:4840"
