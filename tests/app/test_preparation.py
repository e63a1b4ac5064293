"""Filling the cache with the presets before a class."""

import pytest
from page_helpers import TINY, come_to_rest

from sns_app.preparation import prepare_presets
from sns_app.state import link
from sns_core.settings.presets import PRESETS


@pytest.fixture
def presets_read_anew():
    """PageState remembers the presets, and would hide a changed one or hand it to later tests."""
    link._preset_start.cache_clear()
    yield
    link._preset_start.cache_clear()


@pytest.mark.usefixtures("presets_read_anew")
def test_a_prepared_preset_needs_nothing_computed(open_page, computed, monkeypatch):
    monkeypatch.setattr("sns_app.preparation.PRESETS", ["stirring", "paper"])
    tiny = PRESETS["stirring"]._replace(
        spectral=TINY | {"scheme": "spectral", "modes": 12}, menu={"steps": 16}
    )
    monkeypatch.setitem(PRESETS, "stirring", tiny)
    said = dict(line.split(": ", 1) for line in prepare_presets())
    assert said["stirring"] == "Done." and "sns run --preset paper" in said["paper"]
    computed.clear()
    page = open_page(**link.PageState.of_preset("stirring").to_query())
    come_to_rest(page)
    assert not computed and len(page.request.check.verdicts) == 2


def test_a_preset_beyond_the_limits_is_left_out_with_the_reason(computed, monkeypatch):
    monkeypatch.setattr("sns_app.preparation.PRESETS", ["three_noises", "two_scale"])
    monkeypatch.setenv("SNS_MAX_SAMPLES", "4")
    monkeypatch.setenv("SNS_MAX_MODES", "28")
    first, second = sorted(prepare_presets())
    assert first.startswith("three_noises: left out, as samples=8 is beyond the limit of 4")
    assert second.startswith("two_scale: left out, as modes=32 is beyond the limit of 28")
    monkeypatch.delenv("SNS_MAX_SAMPLES")
    monkeypatch.setenv("SNS_CACHE_LIMIT", "20MB")
    assert "on disk, above the limit of 20 MB" in min(prepare_presets())
    assert not computed
