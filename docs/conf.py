"""Settings of the manual's site: `make docs`."""

project = "windchoice"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
html_theme = "furo"
html_title = "windchoice"
html_show_copyright = False

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False  # so that "$5 or $10" is money
myst_dmath_allow_space = False
myst_heading_anchors = 4

autodoc_default_options = {"members": True, "exclude-members": "model_config,model_post_init"}
autodoc_typehints = "none"
napoleon_custom_sections = ["Source", "Sources"]
napoleon_use_ivar = True
suppress_warnings = ["misc.highlighting_failure"]
