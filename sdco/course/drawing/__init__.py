"""Open a scene as a widget or a figure. Each lesson's room has its own scenes."""
