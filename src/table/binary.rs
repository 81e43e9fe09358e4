//! Workbooks and NumPy arrays, which become text for the one reader of tables.

use std::fmt::Write as _;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetVisible, Xlsx};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr};

use crate::error::{Error, Result};

/// A workbook may unpack to this many bytes, and a sheet may span this many cells.
const MOST_UNPACKED: u64 = 1 << 30;
const MOST_CELLS: u64 = 1 << 26;

/// No array's header is longer.
const LONGEST_HEADER: usize = 1 << 16;

/// The table in a binary file, separated by tabs, with row n on line n; none for any other file.
pub(super) fn as_text(bytes: &[u8]) -> Option<Result<String>> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => Some(workbook(bytes)),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Some(array(bytes)),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Some(Err(Error::syntax("an old or encrypted workbook cannot be read; save it as .xlsx or .csv")))
        }
        _ => None,
    }
}

fn too_large(what: &str, reason: &str) -> Error {
    Error::TooLarge { what: what.to_owned(), reason: format!("{reason}; save it as .csv") }
}

/// With an exponent no point can be taken for a mark of thousands.
fn push_number(text: &mut String, value: f64) {
    _ = write!(text, "{value:e}");
}

fn push_quoted(text: &mut String, cell: &str) {
    _ = write!(text, "\"{}\"", cell.replace('"', "\"\"").replace(['\n', '\r', '\t', '\0'], " "));
}

/// The first visible sheet that has a number.
fn workbook(bytes: &[u8]) -> Result<String> {
    let damaged =
        |reason: &dyn ToString| Error::syntax(format!("this is no readable .xlsx workbook: {}", reason.to_string()));
    let (mut archive, mut room) =
        (zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?, MOST_UNPACKED);
    for entry in 0..archive.len() {
        // The sizes that an archive states may be false.
        let entry = archive.by_index(entry).map_err(|error| damaged(&error))?;
        let size = if entry.size() > room {
            entry.size()
        } else {
            io::copy(&mut entry.take(room + 1), &mut io::sink()).map_err(|error| damaged(&error))?
        };
        room = room.checked_sub(size).ok_or_else(|| too_large("the workbook", "it unpacks to more than 1 GiB"))?;
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let sheets: Vec<_> = book
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == calamine::SheetType::WorkSheet)
        .cloned()
        .collect();
    for sheet in sheets {
        let (mut cells, mut rows, mut width) =
            (book.worksheet_cells_reader(&sheet.name).map_err(|error| damaged(&error))?, Vec::new(), 0);
        let (mut has_number, mut bytes) = (false, 0);
        while let Some(cell) = cells.next_cell().map_err(|error| damaged(&error))? {
            let ((row, column), value) = (cell.get_position(), cell.get_value());
            if *value == DataRef::Empty {
                continue;
            }
            width = width.max(column as usize + 1);
            if (rows.len() as u64).max(u64::from(row) + 1).saturating_mul((width as u64).max(4)) > MOST_CELLS {
                return Err(too_large("the sheet", "it spans more than 2^26 cells"));
            }
            rows.resize(rows.len().max(row as usize + 1), (String::new(), 0));
            let (text, tabs) = &mut rows[row as usize];
            let gap = (column as usize)
                .checked_sub(*tabs)
                .filter(|gap| *gap > 0 || text.is_empty())
                .ok_or_else(|| damaged(&"its cells are out of order"))?;
            text.extend(std::iter::repeat_n('\t', gap));
            *tabs += gap;
            let start = text.len();
            has_number |= push_cell(text, value);
            // A workbook stores a repeated text only once.
            bytes += (text.len() - start) as u64;
            if bytes > MOST_UNPACKED {
                return Err(too_large("the sheet", "its cells hold more than 1 GiB"));
            }
        }
        if has_number {
            return Ok(rows.into_iter().map(|(text, tabs)| text + &"\t".repeat(width - 1 - tabs) + "\n").collect());
        }
    }
    Err(Error::missing("a sheet with numbers"))
}

/// Says whether the cell is a number, also one that is stored as text.
fn push_cell(text: &mut String, value: &DataRef) -> bool {
    let start = text.len();
    match value {
        DataRef::Int(whole) => push_number(text, *whole as f64),
        DataRef::Float(number) => push_number(text, *number),
        DataRef::Bool(flag) => push_number(text, f64::from(*flag)),
        DataRef::String(cell) | DataRef::DateTimeIso(cell) | DataRef::DurationIso(cell) => push_quoted(text, cell),
        DataRef::SharedString(cell) => push_quoted(text, cell),
        DataRef::Error(error) => push_quoted(text, &error.to_string()),
        DataRef::DateTime(_) => push_quoted(text, "a date"),
        DataRef::Empty => {}
    }
    matches!(super::cell::Cell::parse(text[start..].trim_matches('"')), super::cell::Cell::Number(..))
}

/// A vector, a matrix, or a vector of named fields.
fn array(bytes: &[u8]) -> Result<String> {
    let unfit = |reason: &str| Error::syntax(format!("this .npy array is no table: {reason}"));
    let length = bytes
        .get(8..if bytes.get(6) == Some(&1) { 10 } else { 12 })
        .map(|digits| digits.iter().rev().fold(0, |sum, byte| sum << 8 | usize::from(*byte)));
    let start = &bytes[..length
        .filter(|length| *length <= LONGEST_HEADER)
        .ok_or_else(|| unfit("its header is damaged"))?
        .saturating_add(10)
        .min(bytes.len())];
    // The header's parser takes exponential time in the depth of its brackets.
    if start
        .iter()
        .skip(10)
        .scan(0i32, |depth, byte| {
            *depth += i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte));
            Some(*depth)
        })
        .any(|depth| depth > 4)
    {
        return Err(unfit("its fields are nested"));
    }
    let mut data = bytes;
    let header = NpyHeader::from_reader(&mut data).map_err(|error| unfit(&error.to_string()))?;
    let (mut text, plain) =
        (String::new(), |dtype: &DType| if let DType::Plain(kind) = dtype { Some(kind.clone()) } else { None });
    let (rows, kinds): (u64, Option<Vec<TypeStr>>) = match (header.dtype(), header.shape()) {
        (DType::Record(fields), [rows]) => {
            fields.iter().for_each(|field| {
                push_quoted(&mut text, &field.name);
                text.push('\t')
            });
            text.push('\n');
            (*rows, fields.iter().map(|field| plain(&field.dtype)).collect())
        }
        (dtype, [rows]) => (*rows, plain(&dtype).map(|kind| vec![kind])),
        (dtype, [rows, columns]) if *columns <= data.len() as u64 => {
            (*rows, plain(&dtype).map(|kind| vec![kind; *columns as usize]))
        }
        _ => return Err(unfit("it must have one or two dimensions")),
    };
    let kinds = kinds
        .filter(|kinds| !kinds.is_empty() && kinds.iter().all(|kind| number(kind, &[0; 8]).is_some()))
        .ok_or_else(|| unfit("it must hold real numbers"))?;
    let width: u64 = kinds.iter().map(TypeStr::size_field).sum();
    if rows.checked_mul(width) != Some(data.len() as u64) {
        return Err(unfit("its size differs from what its header says"));
    }
    let by_columns = header.order() == Order::Fortran && header.shape().len() == 2;
    for row in 0..rows {
        kinds.iter().fold(0, |before, kind| {
            let at = if by_columns { before * rows + row * kind.size_field() } else { row * width + before };
            push_number(&mut text, number(kind, &data[at as usize..]).unwrap_or(f64::NAN));
            text.push(if before + kind.size_field() == width { '\n' } else { '\t' });
            before + kind.size_field()
        });
    }
    Ok(text)
}

fn number(kind: &TypeStr, bytes: &[u8]) -> Option<f64> {
    let size = Some(kind.size_field() as usize).filter(|size| (1..=8).contains(size))?;
    let byte = |k: usize| u64::from(bytes[if kind.endianness() == Endianness::Big { k } else { size - 1 - k }]);
    let (word, spare) = ((0..size).fold(0, |word, k| word << 8 | byte(k)), 64 - 8 * size);
    match (kind.type_char(), size) {
        (TypeChar::Float, 8) => Some(f64::from_bits(word)),
        (TypeChar::Float, 4) => Some(f32::from_bits(word as u32).into()),
        (TypeChar::Int, _) => Some(((word << spare) as i64 >> spare) as f64),
        (TypeChar::Uint | TypeChar::Bool, _) => Some(word as f64),
        _ => None,
    }
}
