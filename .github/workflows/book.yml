name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - &data
        uses: actions/cache@v5
        with:
          # Without the fits, so that every run trains its networks.
          path: |
            ~/.cache/rafternet/*
            !~/.cache/rafternet/fits
          key: data-files-${{ hashFiles('data/sources.toml') }}
      - run: make lint
      - run: make test
      - run: make book ARGS=--require-data
      - run: make check-book
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # What a user gets from `pip install`: the newest Python, no lock, and perhaps an older processor.
  newest:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - *data
      - run: make check-wheel ARGS=--require-data
      - run: make test-narrow

  # Needs Settings > Pages > Source set to "GitHub Actions".
  publish:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
