name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Test
        run: cargo test --locked
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist --target-dir target/wheel
          manylinux: auto
      - name: Test the wheel
        run: |
          pip install dist/*.whl -r python/tests/requirements.txt
          pytest python/tests
      - name: Build and test the Blender extension
        run: |
          python blender/build.py dist/*.whl dist
          pip uninstall --yes willmore
          pip install -r blender/tests/requirements.txt
          WILLMORE_WHEEL="$(echo dist/*.whl)" pytest blender/tests
      - name: Build the two programs
        run: |
          cargo install --locked --path . --root programs
          cargo install --locked --path viewer --root programs
          tar -czf "dist/willmore-$RUNNER_OS-$RUNNER_ARCH.tar.gz" LICENSE -C programs/bin .
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist

  draft:
    if: startsWith(github.ref, 'refs/tags/')
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --notes-file CHANGELOG.md dist/* paraview/willmore_plugin.py
        env:
          GH_TOKEN: ${{ github.token }}
