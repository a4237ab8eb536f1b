"""Headers that usually mean a column. Unlike its aliases, one counts only where no other header names the column."""

from __future__ import annotations

# no messages in this file

_PLACES = ("", "zona", "zona de carga", "nodo", "nodop", "punto", "clave", "clave nodo", "node", "zone")
_TERMS = ("", "fecha", "vigencia", "fecha vigencia", "periodo", "plazo", "mes", "dia", "date", "month")
_LABELS = ("", "no", "num", "numero", "n", "id", "clave", "folio", "nombre", "identificador", "codigo")
_IDS = ("id", "clave", "folio", "identificador", "codigo")


def _pairs(words: tuple[str, ...], *others: str) -> tuple[str, ...]:
    """Each word before and after each of the others, as in `zona origen` and `origen zona`."""
    return tuple(each for word in words for other in others for each in (f"{word} {other}", f"{other} {word}"))


USUAL_HEADERS = {
    "right": (*_pairs(_LABELS, "dft", "derecho", "right", "ftr"), *_IDS),
    "position": (*_pairs(_LABELS, "posicion", "position"), *_IDS, "name"),
    "bid": (*_pairs(_LABELS, "oferta", "postura", "solicitud", "bid"), *_IDS),
    "holder": (*_pairs(("", "nombre"), "titular", "participante"), "participant", "participante de mercado",
               "empresa", "razon social"),
    "participant": ("participante de mercado", "nombre del participante", "razon social"),
    "source": _pairs(_PLACES, "origen", "inyeccion", "source", "injection"),
    "sink": _pairs(_PLACES, "destino", "retiro", "sink", "withdrawal"),
    "mw": _pairs(("", "asignada", "contratada", "contratados", "asignados"), "capacidad", "potencia", "cantidad", "mw",
                 "volumen", "quantity", "capacity"),
    "start": (*_pairs(_TERMS, "inicio", "inicial", "desde", "start"), "vigente desde"),
    "end": (*_pairs(_TERMS, "fin", "final", "termino", "hasta", "vencimiento", "end"), "vigente hasta"),
    "block": _pairs(("no", "num", "numero"), "bloque"),
}  # fmt: skip
