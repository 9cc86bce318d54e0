"""Packs the Blender extension with a wheel of willmore: `python blender/build.py WHEEL FOLDER`."""

import argparse
import zipfile
from pathlib import Path


def platform_of(tag: str) -> str:
    """Blender's name for the platform of a wheel."""
    system = "windows" if tag.startswith("win") else "macos" if tag.startswith("macosx") else "linux"
    return f"{system}-{'arm64' if tag.endswith(('arm64', 'aarch64')) else 'x64'}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("folder", type=Path)
    arguments, source = parser.parse_args(), Path(__file__).with_name("extension")
    wheel: Path = arguments.wheel
    _, version, *_, tag = wheel.stem.split("-")
    manifest = (source / "blender_manifest.toml").read_text(encoding="utf-8")
    manifest += f'version = "{version}"\nplatforms = ["{platform_of(tag)}"]\nwheels = ["./wheels/{wheel.name}"]\n'
    arguments.folder.mkdir(parents=True, exist_ok=True)
    path = arguments.folder / f"willmore-{version}-blender-{platform_of(tag)}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blender_manifest.toml", manifest)
        archive.write(wheel, f"wheels/{wheel.name}")
        for file in sorted(source.glob("*.py")):
            archive.write(file, file.name)
    print(path)


if __name__ == "__main__":
    main()
