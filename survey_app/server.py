"""Starting the survey or the dashboard under Streamlit, with settings that are safe in the field."""

import ipaddress
import os
import socket
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from choice.errors import InputError
from survey_app.exclusions import Exclusions
from survey_app.questionnaire.edition import Edition
from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork

PASSWORD_VARIABLE = "WINDCHOICE_MONITOR_PASSWORD"
_OPTIONS = {
    "server.headless": True,
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",
    "client.toolbarMode": "minimal",
    "runner.postScriptGC": False,  # a collection after every page stalls the server under load
    "runner.fastReruns": False,  # one run at a time for each respondent, so a double click cannot race
    "runner.magicEnabled": False,
    "logger.hideWelcomeMessage": True,
    "theme.base": "light",
    "theme.borderColor": "#7b8794",  # Streamlit's own radio buttons all but vanish in daylight
    "theme.primaryColor": "#1f5f99",
}


@dataclass(frozen=True)
class Survey:
    """What `app.py` serves."""

    fieldwork: Fieldwork
    mode: Literal["field", "kiosk", "preview"]


@dataclass(frozen=True)
class Monitor:
    """What `dashboard.py` shows."""

    database: Database
    edition: Edition
    rules: Exclusions
    simulated: bool | None
    password: str | None


served: list[Survey | Monitor] = []
"""What this process serves: Streamlit gives a script no arguments but text."""


def monitor_password(address: str) -> str | None:
    """The dashboard's password, which any address but loopback needs."""
    password = os.environ.get(PASSWORD_VARIABLE) or None
    try:
        is_local = address == "localhost" or ipaddress.ip_address(address).is_loopback
    except ValueError:
        is_local = False
    if not is_local and password is None:
        raise InputError(f"others could read the dashboard at {address}. Set a password in {PASSWORD_VARIABLE}.")
    return password


def check_port(address: str, port: int) -> None:
    """Refuse an address or port that cannot be listened on."""
    try:
        socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"cannot listen on {address}:{port} ({error.strerror}). Choose another --port or --address."
        ) from None


def run_script(script: Path, address: str, port: int) -> None:
    """Serve a Streamlit script until the process is stopped."""
    from streamlit.web import bootstrap

    options = _OPTIONS | {"server.address": address, "server.port": port}
    flags = {name.replace(".", "_"): value for name, value in options.items()}
    bootstrap.load_config_options(flags)
    bootstrap.run(str(script), False, [], flags)


def serve(content: Survey | Monitor, address: str, port: int) -> None:
    """Serve the survey or the dashboard."""
    served.append(content)
    if isinstance(content, Monitor):
        run_script(Path(__file__).parent / "monitor/dashboard.py", address, port)
        return
    import streamlit as st

    from survey_app.screens import delivery

    app = st.App(Path(__file__).with_name("app.py"), middleware=delivery.middleware(content.fieldwork.database))
    app.run(config=_OPTIONS | {"server.address": address, "server.port": port})
