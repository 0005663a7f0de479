//! Tables inside gzip and workbooks.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use popbox::{Run, Simulation};
use serde_json::json;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::*;

const MOST: usize = 200_000;
const TOO_LARGE: &str = "once `w` is unpacked, this passes the limit of 200000 bytes";

/// The column `Tmean` of a file whose name says nothing, or the message that refuses it.
fn read(bytes: impl Into<Vec<u8>>) -> Result<Vec<f64>, String> {
    let model = model(&json!({
        "limits": {"file_bytes": MOST},
        "environ": [{"id": "w"}],
        "populations": [{"id": "x"}],
        "intermediates": [{"id": "v", "value": ["w", "TIME_1"]}],
        "run": {"environ": {"w": {"file": "w", "column": "Tmean"}}},
    }));
    let files = BTreeMap::from([("w".to_owned(), bytes.into())]);
    let simulation = Simulation::new(&model, &Run::new(), &files).map_err(|faults| faults.to_string())?;
    Ok(simulation.run().column("v").unwrap()[1..].to_vec())
}

#[track_caller]
fn assert_refused(bytes: impl Into<Vec<u8>>, said: &str) {
    let message = read(bytes).expect_err(said);
    assert!(message.contains(said), "{message}");
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project_path(&format!("tests/workbooks/{name}"))).unwrap()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}

fn zip(entries: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in entries {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// One sheet, which declares the largest range, and one shared text.
fn xlsx(rows: &str, shared: &str) -> Vec<u8> {
    let link = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(r#"<Relationships><Relationship Id="r" Type="{kind}" Target="{target}"/></Relationships>"#)
    };
    let sheet =
        format!(r#"<worksheet><dimension ref="A1:XFD1048576"/><sheetData>{rows}</sheetData></worksheet>"#);
    zip(&[
        ("[Content_Types].xml", "<Types/>"),
        ("_rels/.rels", &link("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", r#"<workbook><sheets><sheet name="S" r:id="r"/></sheets></workbook>"#),
        ("xl/_rels/workbook.xml.rels", &link("worksheet", "worksheets/sheet1.xml")),
        ("xl/sharedStrings.xml", &format!("<sst><si><t>{shared}</t></si></sst>")),
        ("xl/worksheets/sheet1.xml", &sheet),
    ])
}

const SHARED_CELL: &str = r#"<row><c t="s"><v>0</v></c></row>"#;
const ODS_TYPE: (&str, &str) = ("mimetype", "application/vnd.oasis.opendocument.spreadsheet");

/// Under the header come rows, each with how often it is repeated.
fn ods(rows: &[(u64, &str)]) -> Vec<u8> {
    let row = |(repeats, cells): &(u64, &str)| {
        format!(r#"<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>"#)
    };
    let rows: String = [(1, &*ods_text(1, "Tmean"))].iter().chain(rows).map(row).collect();
    let content = format!(r#"<table:table table:name="S">{rows}</table:table>"#);
    zip(&[ODS_TYPE, ("META-INF/manifest.xml", "<manifest/>"), ("content.xml", &content)])
}

fn ods_cell(repeats: u64, attributes: &str, content: &str) -> String {
    format!(
        r#"<table:table-cell table:number-columns-repeated="{repeats}" {attributes}>{content}</table:table-cell>"#
    )
}

fn ods_text(repeats: u64, text: &str) -> String {
    ods_cell(repeats, r#"office:value-type="string""#, &format!("<text:p>{text}</text:p>"))
}

#[test]
fn gzip_is_read_in_all_its_members() {
    assert_eq!(read(gzip("\u{feff}Tmean\n1.5\n2\n")), Ok(vec![1.5, 2.0]));
    assert_eq!(read([gzip("Tmean\n1.5\n"), gzip("2\n")].concat()), Ok(vec![1.5, 2.0]));
}

#[test]
fn damaged_gzip_gives_no_rows() {
    let whole = gzip("Tmean\n1.5\n2\n");
    for length in 2..whole.len() {
        assert_refused(&whole[..length], "gzip is damaged or cut off");
    }
    let mut altered = whole.clone();
    altered[whole.len() - 6] ^= 1;
    assert_refused(altered, "gzip is damaged or cut off");
}

#[test]
fn gzip_unpacks_up_to_the_limit() {
    let padded = |size: usize| gzip(format!("Tmean\n1{}", " ".repeat(size - 7)));
    assert_eq!(read(padded(MOST)), Ok(vec![1.0]));
    assert_refused(padded(MOST + 1), TOO_LARGE);
    assert_refused(padded(MOST).repeat(50), TOO_LARGE);
}

#[test]
fn workbooks_are_known_by_their_content() {
    for name in ["weather.xlsx", "weather.xls", "weather.ods"] {
        assert_eq!(read(fixture(name)), Ok(vec![1.5, 2.0, 4.25]), "{name}");
        assert_eq!(read(gzip(fixture(name))), Ok(vec![1.5, 2.0, 4.25]), "{name}");
    }
}

#[test]
fn a_fault_is_at_its_row_of_the_sheet() {
    let rows = r#"<row r="3"><c t="s"><v>0</v></c></row><row><c><v>1</v></c></row>
        <row><c t="str"><v>warm</v></c></row><row><c><v>2</v></c></row>"#;
    assert_refused(xlsx(rows, "Tmean"), "w:5:");
}

#[test]
fn empty_cells_past_the_data_cost_nothing() {
    let rows = format!(r#"{SHARED_CELL}<row><c><v>7</v></c></row><row><c r="XFD1048576"/></row>"#);
    assert_eq!(read(xlsx(&rows, "Tmean")), Ok(vec![7.0]));
    let (seven, blanks) = (ods_cell(1, r#"office:value="7""#, ""), ods_cell(16_383, "", ""));
    assert_eq!(read(ods(&[(2, &(seven + &blanks)), (1_048_573, &blanks)])), Ok(vec![7.0, 7.0]));
}

#[test]
fn an_archive_is_measured_whatever_it_declares() {
    let mut bomb = xlsx(&" ".repeat(10 * MOST), "");
    assert_refused(&bomb[..], TOO_LARGE);
    // The last entry's unpacked size, in its own header and in the archive's directory.
    for (mark, offset) in [(b"PK\x03\x04", 22), (b"PK\x01\x02", 24)] {
        let at = bomb.windows(4).rposition(|bytes| bytes == mark).unwrap() + offset;
        bomb[at..at + 4].copy_from_slice(&100_u32.to_le_bytes());
    }
    let message = read(bomb).unwrap_err();
    assert!(message.contains(TOO_LARGE) || message.contains("damaged"), "{message}");
}

#[test]
fn a_small_workbook_cannot_stand_for_a_huge_sheet() {
    assert_refused(xlsx(r#"<row><c r="XFD1048576"><v>1</v></c></row>"#, ""), TOO_LARGE);
    assert_refused(xlsx(&SHARED_CELL.repeat(1000), &"a".repeat(1000)), TOO_LARGE);

    let (one, blanks) = (ods_text(1, "1"), ods_cell(16_000, "", ""));
    assert_refused(ods(&[(1_000_000, &ods_text(90, "1"))]), TOO_LARGE);
    assert_refused(ods(&[(u64::MAX, &ods_text(u64::MAX, "1"))]), TOO_LARGE);
    assert_refused(ods(&[(1_000_000, &blanks), (1, &one)]), TOO_LARGE);
    assert_refused(ods(&[(1, &*blanks.repeat(2)); 100]), TOO_LARGE);
    assert_refused(ods(&[(1000, &ods_text(1, r#"<text:s text:c="30000"/>"#))]), TOO_LARGE);

    // Moves the first RK record, a number, to the last row and column.
    let mut sparse = fixture("weather.xls");
    let at = sparse.windows(4).position(|bytes| bytes == [0x7e, 2, 10, 0]).unwrap() + 4;
    sparse[at..at + 4].copy_from_slice(&[255, 255, 255, 0]);
    assert_refused(sparse, TOO_LARGE);
}

#[test]
fn what_is_no_readable_workbook_is_named() {
    let text_document = ("mimetype", "application/vnd.oasis.opendocument.text-template");
    for entries in [
        &[("[Content_Types].xml", "<Types/>"), ("word/document.xml", "<document/>")][..],
        &[text_document, ("content.xml", "<text/>")],
        &[("w.csv", "Tmean\n1\n")],
    ] {
        assert_refused(zip(entries), "perhaps a word-processor document or an archive");
    }
    let mut other_stream = fixture("weather.xls");
    let at = other_stream.windows(6).position(|bytes| bytes == b"W\0o\0r\0").unwrap();
    other_stream[at + 2] = b'a';
    assert_refused(other_stream, "perhaps a word-processor document");

    let manifest = "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>";
    assert_refused(
        zip(&[ODS_TYPE, ("META-INF/manifest.xml", manifest), ("content.xml", "<\u{1}")]),
        "password",
    );
    assert_refused(xlsx("", ""), "every sheet of the workbook is empty");
    assert_refused(xlsx(r#"<row><c r="A1"><v>1</v></c><c r="A1"><v>2</v></c></row>"#, ""), "given twice");
}

#[test]
fn a_cut_off_workbook_is_refused() {
    for whole in ["weather.xlsx", "weather.xls", "weather.ods"].map(fixture) {
        for length in (4..whole.len() - 1).step_by(97) {
            assert_refused(&whole[..length], "workbook");
        }
    }
}

#[test]
fn netcdf_is_refused_with_the_way_to_read_it() {
    for start in [&b"CDF\x01\0\0"[..], b"CDF\x02\0\0", b"CDF\x05\0\0", b"\x89HDF\r\n\x1a\n"] {
        assert_refused(start, "it is a NetCDF file");
        assert_refused(gzip(start), "unpack it first");
    }
    assert_eq!(read("CDF,Tmean\n1,2\n"), Ok(vec![2.0]));
}
