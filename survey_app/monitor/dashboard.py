"""The Streamlit script of the researcher's dashboard; `windchoice monitor` starts it."""

import hmac
import time

import altair as alt
import pandas as pd
import streamlit as st

from choice.errors import InputError
from choice.models.result import SIMULATED
from survey_app.export import tabulate
from survey_app.monitor import charts
from survey_app.monitor import figures as monitoring
from survey_app.questionnaire.texts import prose
from survey_app.screens.delivery import STYLE
from survey_app.screens.markup import notice
from survey_app.server import Monitor, served
from survey_app.store.records import read_responses, uses_simulated

_MOST_SUSPECTS = 50


def _admitted(password: str | None) -> bool:
    if password is None or st.session_state.get("admitted"):
        return True
    if entered := st.text_input("Password", type="password"):
        if hmac.compare_digest(entered.encode(), password.encode()):
            st.session_state["admitted"] = True
            st.rerun()
        time.sleep(1)
        notice("That is not the password.")
    return False


def _table(title: str, table: pd.DataFrame) -> None:
    cells = table.rename(columns=lambda name: name.replace("_", " ").capitalize()).to_html(
        index=False, classes="figures", na_rep="", float_format=lambda x: f"{x:,.0f}" if abs(x) >= 100 else f"{x:.3g}"
    )
    st.html(prose(title, "h3") + (cells if len(table) else prose("None.")))


def _chart(title: str, chart: alt.Chart | alt.LayerChart) -> None:
    st.html(prose(title, "h3"))
    st.altair_chart(chart, width="stretch", alt=title)


@st.fragment(run_every=60)
def _figures(monitor: Monitor) -> None:
    try:
        simulated = uses_simulated(monitor.database, monitor.simulated)
        responses = read_responses(monitor.database, simulated)
        tables = tabulate(responses, monitor.rules, simulated) if responses else None
    except InputError as error:
        notice(str(error))
        return
    if tables is None:
        notice("Nobody has started the survey yet.")
        return
    if simulated:
        notice(SIMULATED)
    counts = monitoring.headline(tables, monitor.rules)
    with st.container(horizontal=True):
        for name, count in counts.items():
            st.metric(name, f"{count:,}")
    pages, arms = monitoring.drop_out(tables), monitoring.arm_balance(tables)
    rows: list[dict[str, alt.Chart | alt.LayerChart]] = [
        {"Completes over time": charts.over_time(monitoring.over_time(tables))},
        {"Where people stop": charts.drop_out(pages), "Time by page": charts.time_by_page(tables.times, pages)},
    ]
    if len(arms):
        rows[0]["Balance by arm"] = charts.arm_balance(arms)
    for row in rows:
        for column, (title, chart) in zip(st.columns(2), row.items(), strict=False):
            with column:
                _chart(title, chart)
    left, right = st.columns(2)
    with left:
        suspects = monitoring.suspects(tables).astype(object)
        _table(f"Likely bots and duplicates (the latest {_MOST_SUSPECTS})", suspects.tail(_MOST_SUSPECTS).fillna(""))
        _table("Drop-out by page", pages)
        _table("Quotas", monitoring.quota_fill(responses, monitor.edition.questionnaire))
        _table("Exclusions", pd.DataFrame(tables.excluded.items(), columns=["reason", "respondents"]))
        try:
            fit = monitoring.running_estimates(tables)
            _table("Running estimates (multinomial logit)", fit.table()[["estimate", "std_error"]].reset_index())
        except InputError as error:
            st.html(prose("Running estimates", "h3") + prose(f"Not yet: {error}"))
    with right:
        _table("Level balance", monitoring.level_balance(tables))
        _table("Commonest answers", monitoring.answer_counts(tables))


if served and isinstance(monitor := served[0], Monitor):
    st.set_page_config(page_title="Survey monitor", layout="wide")
    st.html(f"<style>{STYLE} [data-testid=stMainBlockContainer] {{ max-width: 80rem; }}</style>")
    if _admitted(monitor.password):
        st.html(prose(monitor.edition.questionnaire.title, "h2"))
        _figures(monitor)
