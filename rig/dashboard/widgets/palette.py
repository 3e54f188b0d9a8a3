"""The colours. None of them carries a meaning that words or shapes do not also carry."""

from textual.theme import Theme

TEXT, MUTED, FAINT = "#d8dee6", "#8b98a8", "#465260"
ACCENT, GOOD, WARNING, DANGER = "#62b8e8", "#7cc98f", "#f0b849", "#ff6b5e"
SERIES = (ACCENT, WARNING, GOOD, "#d79be8", DANGER, TEXT)

THEME = Theme(
    "instrument",
    primary="#2f6f99",
    secondary=FAINT,
    accent=ACCENT,
    warning=WARNING,
    error=DANGER,
    success=GOOD,
    foreground=TEXT,
    background="#0e1319",
    surface="#1a222c",
    panel="#242f3c",
    variables={
        "muted": MUTED,
        "faint": FAINT,
        "alarm": "#b3261e",
        "footer-key-foreground": ACCENT,
        "scrollbar": FAINT,
        "scrollbar-background": "#0e1319",
    },
)
