import pytest
from helpers import ROOT

import blochpulse as bp
from blochpulse.audit.tolerances import Tolerances
from blochpulse.pipeline.config import load_config
from blochpulse.pipeline.overlays import split_off
from blochpulse.theory.summary import ROWS

SHIPPED = (ROOT / "config.yaml").read_text()


@pytest.fixture
def load(tmp_path):
    def run(content, overrides=None):
        path = tmp_path / "config.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(path, overrides)

    return run


def test_the_shipped_cases_cover_the_summary(load):
    config = load(SHIPPED)
    rows = {bp.solve(**case.target).summary_row for case in config.cases if not case.published}
    assert rows == {*ROWS, None}
    assert Tolerances(**config.tolerances.model_dump()) == Tolerances()


@pytest.mark.parametrize(
    "content",
    [
        *(("# µ\n" + SHIPPED).encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")),
        *(SHIPPED.replace("\n", end) for end in ("\r\n", "\r")),
        *(SHIPPED.replace("r: 0.39", f"r: {r}") for r in ("39e-2", "0,39", "'.39'", "39%")),
        SHIPPED.replace("m: inf", "m: .inf").replace("theta: pi/2", "theta: 90°"),
        SHIPPED.replace("b1_max", "b1-max").replace("m: 2\n", "m:\t02\n"),
    ],
    ids=range(11),
)
def test_any_way_of_saving_reads_the_same(load, content):
    assert load(content) == load(SHIPPED)


def test_overrides_arrive_as_text(load):
    atlas = load(SHIPPED, {"atlas": {"shards": "7"}}).atlas
    assert (atlas.shards, atlas.m_points) == (7, 500)


def test_cases_can_share_lines(load):
    text = "cases:\n- &a {name: a, m: 2, r: 0.3, theta: pi}\n- {<<: *a, name: no, r: 0.2}"
    assert [(case.name, case.m, case.r) for case in load(text).cases] == [
        ("a", 2, 0.3),
        ("no", 2, 0.2),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "    theta: pi\n",
            "    thetta: pi\n",
            "'example_1': unknown key 'thetta'. Did you mean 'theta'",
        ),
        ("tolerances:", "tolerence:", "unknown key 'tolerence'"),
        ("    m: 2\n", "", "'example_1': m: is missing"),
        ("    m: 2\n", "    m: 2\n    m: 3\n", "line 14: the key 'm' is repeated"),
        ("name: example_2", "name: Example_1", "'example_1' is repeated"),
        ("name: example_2", "name: ../up", "'../up' is unfit for a file name"),
        ("name: example_2", "name: $(reboot)", "unfit for a file name"),
        ("r: 0.39", "r: 0.5", "'example_1': r = 0.5 is out of reach"),
        ("r: 0.39", "r: [1, 2]", "needs one value"),
        ("    m: 2\n", "    m: 2,000\n", "ambiguous"),
        ("summary_row: A1a", "summary_row: C", "not one of A1a"),
        ("t2: 0.4 ms", "t2: 0.4", "'bone_90': t2 = 0.4 has no unit"),
        ("flip: 90", "b1-max: 5 kHz", "'b1_max' is repeated"),
        ("r: 0.39", "r: !!bool abc", "line 14"),
        ("landing: 1e-6", "landing: nan", "tolerances: landing"),
        ("example: bone_signal", "example: bone_signl", "Did you mean 'bone_signal'"),
        ("example: bone_signal", "example: bone_inversion", "'bone_inversion' is repeated"),
        ("shards: 2", "shards: 1000", "atlas: shards"),
        ("cases:\n", "cases:\n" + "  - {}\n" * 500, "limit is 500"),
        ("cases:\n", "cases: [\n", "line"),
        ("cases:\n", "#" * 10**6, "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named(load, old, new, message):
    with pytest.raises(ValueError, match=r"config\.yaml") as caught:
        load(SHIPPED.replace(old, new, 1))
    assert message in str(caught.value)


def test_the_config_of_the_first_release_means_what_it_did(load):
    old, new = load((ROOT / "tests/data/release-1.0/config.yaml").read_text()), load(SHIPPED)
    assert (old.cases, old.pulses, old.tolerances) == (new.cases, new.pulses, new.tolerances)


def test_the_config_of_the_second_release_means_what_it_did(load):
    """It spells out the problems that are now taken from the examples."""
    old, new = load((ROOT / "tests/data/release-1.1/config.yaml").read_text()), load(SHIPPED)
    assert (old.cases, old.pulses, old.tolerances) == (new.cases, new.pulses, new.tolerances)
    assert len(old.problems) == 4
    for was, now in zip(old.problems, new.problems, strict=False):
        assert (was.problem, was.paths) == (now.problem, now.paths)


def test_an_example_supplies_what_an_entry_leaves_out(load):
    entry = {"example": "bone_signal", "name": "mine", "b1-max": "25 uT", "center": "50%"}
    (mine,) = load(SHIPPED, {"problems": [entry]}).problems
    changes = {"name": "mine", "b1_max": "25 uT", "centre": "50%"}
    assert mine.problem == load(SHIPPED).problems[0].problem | changes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_overlay_is_read_as_the_config_is(load, tmp_path, encoding):
    text = "cases: [{name: 1_234, m: 2, r: 0.39, theta: pi}]\n"
    text += "pulses: [{name: p, t2: 0.4 ms, flip: 045, retain: 0.9}]"
    (tmp_path / "over.yaml").write_text(text, encoding)
    options = [
        "-c1",
        "--configfile",
        str(tmp_path / "over.yaml"),
        "--config",
        "atlas.shards=010",
        "-k",
    ]
    overlay, rest = split_off(options)
    config = load(SHIPPED, overlay)
    assert (config.cases[0].name, config.atlas.shards, rest) == ("1_234", 10, ["-c1", "-k"])
    assert bp.design(**config.pulses[0].options).flip_deg == pytest.approx(45, abs=1e-3)
