name: quality
on: [push, pull_request]
permissions: {contents: read}
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with: {python-version: "3.11", cache: pip}
      - uses: actions/cache@v6
        with:
          path: ~/.cache/bss-bench
          key: bss-${{ hashFiles('requirements.txt', 'eval/baseline.json') }}
      - run: pip install -r requirements.txt
      # Name your methods here, once `bss check --update NAME` has recorded them in eval/baseline.json.
      - run: bss check my-method my-command --junit check.xml
