import random

import pytest

from srnets.history.versions import is_patch, is_prerelease, same_versions, version_key, version_order


@pytest.mark.parametrize(
    "name",
    ["v2.4", "V2.4.0", "Version 2.4", "refs/tags/v2.4", "REL_2_4", "release-2-4-0", "2,4", "2.4.0.Final"],
)
def test_spellings_of_one_version(name):
    assert version_key(name) == version_key("2.4")


@pytest.mark.parametrize("name", ["2.40", "2.4.1", "2.4-rc1", "24", "2.4.x", "iOS 2.4", "2.4-1"])
def test_names_of_other_versions(name):
    assert version_key(name) != version_key("2.4")


def test_a_products_name_matches_only_where_nothing_else_can_be_meant():
    assert same_versions(["2.2.0"], ["Shop 2.2", "Shop 2.1"]) == {"2.2.0": "Shop 2.2"}
    assert same_versions(["Apache Log4j 2.17"], ["log4j-2_17_0"]) == {"Apache Log4j 2.17": "log4j-2_17_0"}
    assert same_versions(["2.2"], ["Shop 2.2", "v2.2"]) == {"2.2": "v2.2"}
    assert same_versions(["2.2"], ["Shop 2.2", "Till 2.2"]) == {}
    assert same_versions(["iOS 2.2"], ["Android 2.2"]) == {}


def test_order():
    names = ["1.2", "v1.9", "1.10", "2.0-beta", "2.0-rc2", "2.0-rc10", "2.0", "v2.0.1", "trunk"]
    assert sorted(random.Random(0).sample(names, len(names)), key=version_order) == names


def test_prereleases_and_patches():
    early = ["v2.0.0-rc.1", "3.12.0b1", "5.0.0.M2", "2.0-SNAPSHOT", "nightly-2025-01-01", "go1.21rc2"]
    assert all(map(is_prerelease, early))
    assert not any(map(is_prerelease, ["OpenSSL_1_1_1b", "2.0.post1", "5.0.0.RELEASE", "next-auth@4.2.0"]))
    assert list(map(is_patch, ["v2.4.1", "2.4.0", "2.4", "trunk", None])) == [True] + [False] * 4
