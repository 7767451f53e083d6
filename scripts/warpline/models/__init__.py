"""The bundled models' report views and commands.

They are plug-ins like a user's: pyproject.toml registers them, and no module outside this package imports them.
"""
