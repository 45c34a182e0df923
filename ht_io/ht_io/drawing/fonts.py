"""Finds installed fonts for the signs that matplotlib's own lacks."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from matplotlib import font_manager, rc_context

_DEFAULT = "DejaVu Sans"
_log = logging.getLogger(__name__)


@contextmanager
def fonts_for(text: str) -> Iterator[None]:
    """Figures made in this block can show ``text``, or else a warning names the signs that they cannot."""
    families, missing = [_DEFAULT], {ord(sign) for sign in text if sign.isprintable()}
    missing -= font_manager.get_font(font_manager.findfont(_DEFAULT)).get_charmap().keys()
    # matplotlib's list of fonts is as old as its first use, so the system is asked too.
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in sorted({*known, *font_manager.findSystemFonts()}, key=_plainest_first) if missing else ():
        with suppress(OSError, RuntimeError):  # not a font that can be scaled
            font = font_manager.get_font(path)
            if missing & font.get_charmap().keys() and "last resort" not in font.family_name.lower():
                if path not in known:
                    font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= font.get_charmap().keys()
        if not missing:
            break
    if missing:
        signs = "".join(map(chr, sorted(missing)[:20]))
        _log.warning("no installed font has %s, so the picture shows boxes; install one, such as Noto", signs)
    with rc_context({"font.family": families}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")
        yield


def _plainest_first(path: str) -> tuple[bool, str]:
    return any(style in path.lower() for style in ("bol", "ita", "obli", "serif")), path
