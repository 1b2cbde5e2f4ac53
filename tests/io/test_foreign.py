import openpyxl
import pytest

import maedopt
from maedopt import InputError

PSSE = b"0, 100.0, 33, 0, 0, 60.0\ntitle\n\n1,'A',230.0,3,1,1,1,1.0,0.0\n0 / END OF BUS DATA\nQ\n"


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("case.raw", b"", "PSS/E .*psse2mpc"),
        ("case.txt", PSSE, "PSS/E .*psse2mpc"),
        ("case.sav", b"FuP_pHySPCD%\0\0", "PSS/E .*its RAW file"),
        ("case.py", b'ppc["baseMVA"] = 100.0', "PYPOWER .*savemat"),
        (
            "net.json",
            b'{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}',
            "pandapower .*to_mpc",
        ),
        ("net.p", b"\x80\x02}X\x08\x00\x00\x00ext_grid", "pandapower .*to_mpc"),
        ("net.nc", b"\x89HDF\r\n\x1a\n\x00network_pypsa_version", "PyPSA .*Network files"),
    ],
)
def test_another_programs_file_is_recognised(tmp_path, name, content, advice):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=advice):
        maedopt.load(tmp_path / name)


@pytest.mark.parametrize(
    ("sheets", "program"), [("bus ext_grid", "pandapower"), ("snapshots buses", "PyPSA")]
)
def test_so_is_its_workbook(tmp_path, sheets, program):
    book = openpyxl.Workbook()
    for title in sheets.split():
        book.create_sheet(title)
    book.save(tmp_path / "net.xlsx")
    with pytest.raises(InputError, match=f"is a {program} case"):
        maedopt.load(tmp_path / "net.xlsx")


def test_and_its_folder(tmp_path):
    for table in ("buses", "generators", "snapshots"):
        (tmp_path / f"{table}.csv").write_text("name\n")
    with pytest.raises(InputError, match="is a PyPSA case"):
        maedopt.load(tmp_path)
