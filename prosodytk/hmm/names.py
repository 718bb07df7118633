"""Context-dependent model names: left-centre+right."""


def centre_phone(name: str) -> str:
    core = name.partition("-")[2] or name
    return core.rpartition("+")[0] or core


def in_context(left: str | None, centre: str, right: str | None) -> str:
    return (f"{left}-" if left else "") + centre + (f"+{right}" if right else "")
