"""`--seeds N` lengthens the property tests over extreme ranges."""


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, default=3, help="random models for each family in test_extremes.py")


def pytest_generate_tests(metafunc):
    if "extreme_seed" in metafunc.fixturenames:
        metafunc.parametrize("extreme_seed", range(metafunc.config.getoption("seeds")))
