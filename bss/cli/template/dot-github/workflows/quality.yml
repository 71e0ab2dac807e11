name: quality
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - uses: actions/cache@v4
        with: {path: ~/.cache/bss-bench, key: bss-voices}
      # List bss-bench there by its git URL and a commit, with what your methods import.
      - run: pip install -r requirements.txt
      - run: bss check my-method my-command --junit check.xml
