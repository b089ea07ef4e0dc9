"""`--seeds N` lengthens the property tests over extreme ranges, and the fuzzing."""


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, default=3, help="seeds for each test in test_extremes.py and test_fuzz.py")


def pytest_generate_tests(metafunc):
    if "extreme_seed" in metafunc.fixturenames:
        metafunc.parametrize("extreme_seed", range(metafunc.config.getoption("seeds")))
