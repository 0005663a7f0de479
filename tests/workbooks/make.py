"""Writes the workbooks beside this file, with openpyxl, xlwt and odfpy. All of them hold the same cells."""

from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import xlwt
from odf import opendocument, table, text

HERE = Path(__file__).parent
SHEETS = {
    "Empty": [],
    "Weather": [[], [], [None, "date", "Tmean"]] + [[None, date(2021, 3, 1 + day), mean] for day, mean in enumerate([1.5, 2, 4.25])],
    "Kinds": [
        [datetime(2021, 3, 1), time(6), 0.30000001, 'a "b"'],
        [datetime(2021, 3, 1, 5, 59, 59, 700_000), time(0), -1e-7, "c\td\ne"],
        [None, time(23, 30), 20210301, "°C"],
    ],
}


def cells(rows):
    return [(row, column, value) for row, values in enumerate(rows) for column, value in enumerate(values) if value is not None]


def xlsx(name, is_1904):
    book = openpyxl.Workbook()
    book.remove(book.active)
    if is_1904:
        book.epoch = openpyxl.utils.datetime.MAC_EPOCH
    for title, rows in SHEETS.items():
        sheet = book.create_sheet(title)
        for row, column, value in cells(rows):
            sheet.cell(row + 1, column + 1, value)
    book.save(HERE / name)


def xls(name, is_1904):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    formats = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm", time: "hh:mm"}
    for title, rows in SHEETS.items():
        sheet = book.add_sheet(title)
        for row, column, value in cells(rows):
            style = xlwt.easyxf(num_format_str=formats.get(type(value), "General"))
            # xlwt would cut off parts of a second.
            if isinstance(value, datetime):
                value = (value - (datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30))).total_seconds() / 86400
            sheet.write(row, column, value, style)
    book.save(HERE / name)


def ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, time):
        return table.TableCell(valuetype="time", timevalue=value.strftime("PT%HH%MM%SS"))
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=repr(value))
    cell = table.TableCell(valuetype="string")
    for line in value.split("\n"):
        cell.addElement(text.P(text=line))
    return cell


def ods(name):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in SHEETS.items():
        sheet = table.Table(name=title)
        for values in rows:
            row = table.TableRow()
            for value in values or [None]:
                row.addElement(ods_cell(value))
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    book.save(str(HERE / name))


xlsx("weather.xlsx", False)
xlsx("weather-1904.xlsx", True)
xls("weather.xls", False)
xls("weather-1904.xls", True)
ods("weather.ods")
