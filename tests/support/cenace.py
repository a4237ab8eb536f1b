"""Illustrative prices in the layouts of CENACE's files and replies, and a local stand-in for its web service."""

import datetime as dt
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SYSTEMS = {"SIN": "Nacional", "BCA": "Baja California", "BCS": "Baja California Sur"}
NODE_HEADER = (
    "Hora,Clave del nodo,Precio marginal local ($/MWh),Componente de energia ($/MWh),"
    "Componente de perdidas ($/MWh),Componente de congestion ($/MWh)"
)
ZONE_HEADER = (
    "Hora,Zona de Carga,Precio Zonal  ($/MWh),Componente energia  ($/MWh),"
    "Componente perdidas  ($/MWh),Componente Congestion  ($/MWh),"
)
HOURS = range(1, 25)


def rows(node, congestion=0, date=None, hours=HOURS):
    """Energy is 1000, losses are 10, and congestion is the hour plus `congestion`."""
    day = f"{date}," if date else ""
    return [f"{day}{hour},{node},{1010 + hour + congestion},1000,10,{hour + congestion}" for hour in hours]


def titles(period, system="SIN", market="MDA", made="19/Junio/2017 14:30:05"):
    return [
        "Centro Nacional de Control de Energia",
        f"Precios Marginales Locales del {market} ",
        f"Sistema Interconectado {SYSTEMS[system]}",
        "Reporte",
        period,
        f"Archivo descargado desde el SIM creado el {made} hrs.",
        "Nota: precios ilustrativos",
    ]


def daily(body, day="20/Junio/2017", header=NODE_HEADER, **title):
    if day != "20/Junio/2017":
        title.setdefault("made", f"{day} 14:30:05")
    return "\n".join([*titles(f"Fecha: {day}", **title), header, *body])


def monthly(body, month="Abril de 2017", header=NODE_HEADER, **title):
    return "\n".join([*(titles(f"Mes de {month}", **title) if month else []), f"Fecha,{header}", *body])


def folder_of(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def zip_of(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def reply(names, dates, zones=False, system="SIN", market="MDA", hours=HOURS):
    """Congestion is the hour plus a hundred times the day of the month."""
    key, prefix = ("zona_carga", "pz") if zones else ("clv_nodo", "pml")
    values = [
        {
            "fecha": date,
            "hora": str(hour),
            prefix: str(1010 + hour + 100 * int(date[-2:])),
            f"{prefix}_ene": "1000",
            f"{prefix}_per": "10",
            f"{prefix}_cng": str(hour + 100 * int(date[-2:])),
        }
        for date in dates
        for hour in hours
    ]
    results = [{key: name, "Valores": values} for name in names]
    return {"proceso": market, "sistema": system, "area": "PÚBLICA", "Resultados": results, "status": "OK"}


def as_xml(report):
    def fields(values):
        return "".join(f"<{tag}>{content(tag, value)}</{tag}>" for tag, value in values.items())

    def content(tag, value):
        item = "Valor" if tag == "Valores" else "Zona_Carga" if "zona_carga" in str(value) else "Nodo"
        return "".join(f"<{item}>{fields(each)}</{item}>" for each in value) if isinstance(value, list) else value

    return f'<Reporte xmlns:xsd="http://www.w3.org/2001/XMLSchema">{fields(report)}</Reporte>'


class Service(ThreadingHTTPServer):
    """SW-PML and SW-PEND on 127.0.0.1. `script` holds the next answers, where None is the ordinary one."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.paths, self.script, self.unknown = [], [], set()
        self.closing = threading.Event()

    def answer(self, path):
        _, service, sim, system, market, names, *period, form = path.split("/")
        start, end = (dt.date(*map(int, part)) for part in (period[:3], period[3:]))
        zones, length = service == "SWPEND", (end - start).days + 1
        names = [name.replace("-", " ") if zones else name for name in names.split(",")]
        within_limits = len(names) <= (10 if zones else 20) and 1 <= length <= 7
        if service not in ("SWPML", "SWPEND") or (sim, form) != ("SIM", "JSON") or "%" in path or not within_limits:
            return 404, ""
        dates = [str(start + dt.timedelta(offset)) for offset in range(length)]
        known = [name for name in names if name not in self.unknown]
        return (200, reply(known, dates, zones, system, market)) if known else (204, "")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        scripted = self.server.script.pop(0) if self.server.script else None
        if scripted == "silence":
            self.server.closing.wait()
            return
        status, body = self.server.answer(self.path) if scripted in (None, "cut") else scripted
        body = (body if isinstance(body, str) else json.dumps(body, ensure_ascii=False)).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        if status == 302:
            self.send_header("Location", f"{self.server.url}/elsewhere")
        self.end_headers()
        self.wfile.write(b"" if scripted == "cut" else body)

    def log_message(self, *details):
        pass
