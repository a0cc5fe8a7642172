"""Build the zip that QGIS installs.

The QGIS plugin repository also needs --email, --tracker and --repository.
"""

from __future__ import annotations

import argparse
import re
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NAME = "tspgeo_qgis"  # QGIS imports the plugin by this name, so it must differ from the library's
_URL = r"https?://\S+"
# What the publisher adds to metadata.txt: each key's form, and its help.
CONTACTS = {
    "email": (r"[^@\s]+@[^@\s]+", "the publisher's mail address"),
    "tracker": (_URL, "the URL at which bugs are reported"),
    "repository": (_URL, "the URL of the source code"),
}


def build(folder: Path, **contacts: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path, plugin = folder / f"{NAME}.zip", ROOT / "qgis_plugin"
    metadata = (plugin / "metadata.txt").read_text(encoding="utf-8")
    # QGIS reads the file with configparser, to which a single % is special.
    metadata += "".join(f"{key}={value.replace('%', '%%')}\n" for key, value in contacts.items())
    files = [it for it in sorted(plugin.iterdir()) if it.is_file() and it.name != "metadata.txt"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr(f"{NAME}/metadata.txt", metadata)
        for file in [*files, ROOT / "LICENSE"]:
            archive.write(file, f"{NAME}/{file.name}")
    return path


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist")
    for key, (_, meaning) in CONTACTS.items():
        parser.add_argument(f"--{key}", help=meaning)
    options = vars(parser.parse_args(arguments))
    contacts = {key: options[key] for key in CONTACTS if options[key] is not None}
    for key, value in contacts.items():
        if not re.fullmatch(CONTACTS[key][0], value):
            parser.error(f"--{key} must be {CONTACTS[key][1]}, not {value!r}.")
    print(build(options["folder"], **contacts))
    if missing := [f"--{key}" for key in CONTACTS if key not in contacts]:
        print(f"For the QGIS plugin repository, add {', '.join(missing)}.", file=sys.stderr)


if __name__ == "__main__":
    main()
