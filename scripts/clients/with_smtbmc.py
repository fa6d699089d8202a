"""yosys-smtbmc on a design with a memory, by BMC and by induction. Links under the peers' names must be on PATH."""

import re
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory


def translate(design: str, folder: Path, flags: str = "") -> Path:
    """Has Yosys write the SMT-LIB model of one of the designs beside this script."""
    source, model = Path(__file__).parent / "designs" / f"{design}.v", folder / f"{design}{flags}.smt2"
    steps = f'read_verilog -formal {flags} "{source}"; prep -top {design}; dffunmap; write_smt2 -wires {model}'
    subprocess.run(["yosys", "-q", "-p", steps], check=True)
    return model


def smtbmc(*arguments: str | Path) -> str:
    command = ["yosys-smtbmc", "--noprogress", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def last_values(trace: Path) -> dict[str, int]:
    """The signals of a VCD file as they are at its end."""
    text = trace.read_text()
    names = dict(re.findall(r"\$var \w+ \d+ (\S+) (\S+) \$end", text))
    return {names[code]: int(bits, 2) for bits, code in re.findall(r"^b([01]+) (\S+)$", text, re.MULTILINE)}


def main(folder: Path) -> None:
    sound, broken, trace = translate("queue", folder), translate("queue", folder, "-DBROKEN"), folder / "trace.vcd"
    for solver in ["yices", "z3", "cvc5", "bitwuzla"]:
        for method in [["-t", "8"], ["-i", "-t", "2"]]:
            report = smtbmc("-s", solver, *method, sound)
            assert "Status: PASSED" in report, report
            trace.unlink(missing_ok=True)
            report = smtbmc("-s", solver, *method, "--dump-vcd", trace, broken)
            assert "Status: FAILED" in report, report
            signals = last_values(trace)
            assert signals["tracking"] and signals["stored"] != signals["tracked_data"], signals


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
