//! Typed access to a TOML document, with errors that point at a line.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};
use crate::formula;
use crate::key::Key;
use crate::study::attachments::Attachments;
use crate::study::places::Place;
use crate::table::{Table, expand_patterns};
use crate::text::{Number, matches};

/// Whole numbers written as floats, such as 1e6, are exact below this.
const EXACT_FLOATS: f64 = 9e15;

/// Columns are not counted beyond this.
const LONG_LINE: usize = 4096;

/// A file's name, where its lines start, and what comes with it.
pub(super) struct Origin<'a> {
    path: &'a Path,
    text: &'a str,
    line_starts: Vec<usize>,
    attachments: &'a Attachments,
}

impl<'a> Origin<'a> {
    pub(super) fn new(path: &'a Path, text: &'a str, attachments: &'a Attachments) -> Self {
        Self {
            path,
            text,
            attachments,
            line_starts: [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1)).collect(),
        }
    }

    /// The line and the column of an offset.
    pub(super) fn place(&self, offset: usize) -> Place {
        let line = self.line_starts.partition_point(|start| *start <= offset);
        let before = self.text.get(self.line_starts[line - 1]..offset).filter(|before| before.len() < LONG_LINE);
        (line, before.map(|before| before.chars().count() + 1))
    }
}

/// A value and its key.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    origin: &'a Origin<'a>,
    pub key: &'a str,
    key_offset: usize,
    value_offset: usize,
    value: &'a DeValue<'a>,
}

/// A table's entries, in the file's order.
#[derive(Clone)]
pub(super) struct Section<'a> {
    origin: &'a Origin<'a>,
    name: &'a str,
    offset: Option<usize>,
    pub entries: Vec<Node<'a>>,
}

impl<'a> Section<'a> {
    pub(super) fn root(origin: &'a Origin<'a>, table: &'a DeTable<'a>) -> Self {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let nodes = entries.into_iter().map(|(key, value)| Node {
            origin,
            key: key.get_ref(),
            key_offset: key.span().start,
            value_offset: value.span().start.max(key.span().start),
            value: value.get_ref(),
        });
        Self { origin, name: "", offset: None, entries: nodes.collect() }
    }

    pub(super) fn attachments(&self) -> &'a Attachments {
        self.origin.attachments
    }

    /// Refuses any other key.
    pub(super) fn allow(self, keys: &[&str]) -> Result<Self> {
        match self.entries.iter().find(|node| !keys.contains(&node.key)) {
            Some(node) => Err(node.locate(Error::unknown("key", node.key, keys))),
            None => Ok(self),
        }
    }

    pub(super) fn get(&self, key: &str) -> Option<Node<'a>> {
        self.entries.iter().find(|node| node.key == key).copied()
    }

    pub(super) fn require(&self, key: &str) -> Result<Node<'a>> {
        let what =
            || if self.name.is_empty() { format!("`[{key}]`") } else { format!("the key `{key}` of `{}`", self.name) };
        self.get(key).ok_or_else(|| self.locate(Error::missing(what())))
    }

    /// Reads a key if it is there.
    pub(super) fn read<T>(&self, key: &str, read: impl FnOnce(Node<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The table under a key, with only these keys; an empty one if it is absent.
    pub(super) fn section(&self, key: &'a str, keys: &[&str]) -> Result<Self> {
        let empty = Self { origin: self.origin, name: key, offset: None, entries: Vec::new() };
        self.read(key, Node::section)?.unwrap_or(empty).allow(keys)
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        error.in_file_at(self.origin.path, self.offset.map(|offset| self.origin.place(offset)))
    }

    /// The line of each key and of each key one level below, as `outer.inner`.
    pub(super) fn lines(&self) -> HashMap<String, Place> {
        let inner = |outer: &Node<'a>| {
            let key = outer.key;
            let entries = outer.section().map(|section| section.entries).unwrap_or_default();
            entries.into_iter().map(move |node| (format!("{key}.{}", node.key), node.place()))
        };
        self.entries
            .iter()
            .map(|node| (node.key.to_owned(), node.place()))
            .chain(self.entries.iter().flat_map(inner))
            .collect()
    }
}

impl<'a> Node<'a> {
    pub(super) fn locate(self, error: Error) -> Error {
        let is_about_key = matches!(error.cause(), Error::Unknown { name, .. } if name == self.key);
        let offset = if is_about_key { self.key_offset } else { self.value_offset };
        error.in_file_at(self.origin.path, Some(self.origin.place(offset)))
    }

    pub(super) fn place(self) -> Place {
        self.origin.place(self.value_offset)
    }

    /// Puts the error of a check at this line.
    pub(super) fn check<T>(self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| self.locate(error))
    }

    fn mismatch(self, expected: &str) -> Error {
        let found = match self.value {
            DeValue::String(text) => format!("the text \"{text}\""),
            DeValue::Integer(number) => number.to_string(),
            DeValue::Float(number) => number.to_string(),
            DeValue::Array(_) => "a list".to_owned(),
            other => format!("a {}", other.type_str()),
        };
        self.locate(Error::syntax(format!("`{}` must be {expected}, not {found}", self.key)))
    }

    pub(super) fn is_section(self) -> bool {
        self.value.is_table()
    }

    pub(super) fn is_list(self) -> bool {
        self.value.is_array()
    }

    pub(super) fn section(self) -> Result<Section<'a>> {
        let table = self.value.as_table().ok_or_else(|| self.mismatch("a table"))?;
        Ok(Section { name: self.key, offset: Some(self.value_offset), ..Section::root(self.origin, table) })
    }

    pub(super) fn text(self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.mismatch("text in quotes"))
    }

    /// A text, or a number or a flag as its spelling.
    pub(super) fn label(self) -> Result<String> {
        match self.value {
            DeValue::Boolean(flag) => Ok(flag.to_string()),
            DeValue::Integer(_) | DeValue::Float(_) => self.number().map(|number| Number(number).to_string()),
            _ => self.text().map(String::from),
        }
    }

    pub(super) fn flag(self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.mismatch("true or false"))
    }

    /// One of a set of names.
    pub(super) fn choice<T: FromStr<Err = Error>>(self) -> Result<T> {
        self.check(self.text()?.parse())
    }

    /// A path, relative to the study's folder.
    pub(super) fn path(self) -> Result<PathBuf> {
        Ok(self.origin.path.parent().unwrap_or(Path::new("")).join(self.text()?))
    }

    /// The table at such a path, or those at a list of them side by side.
    pub(super) fn table(self) -> Result<Table> {
        self.check(self.origin.attachments.read_joined(&self.list(Node::path)?))
    }

    /// A number, or a formula without names.
    pub(super) fn number(self) -> Result<f64> {
        let number = match self.value {
            DeValue::String(text) => {
                Some(self.check(formula::constant(text).map_err(|error| error.about("key", self.key)))?)
            }
            DeValue::Float(number) => number.as_str().parse().ok(),
            DeValue::Integer(number) => {
                i128::from_str_radix(number.as_str(), number.radix()).ok().map(|whole| whole as f64)
            }
            _ => None,
        };
        number.ok_or_else(|| self.mismatch("a number"))
    }

    /// A whole number that is not negative.
    pub(super) fn count<T: TryFrom<u64>>(self) -> Result<T> {
        let count = match self.value {
            DeValue::Integer(number) => u64::from_str_radix(number.as_str(), number.radix()).ok(),
            _ => self.number().ok().filter(|n| n.fract() == 0.0 && (0.0..EXACT_FLOATS).contains(n)).map(|n| n as u64),
        };
        count.and_then(|count| T::try_from(count).ok()).ok_or_else(|| self.mismatch("a whole number from 0 up"))
    }

    /// A list. A single value stands for a list of one.
    pub(super) fn list<T>(self, read: impl Fn(Node<'a>) -> Result<T>) -> Result<Vec<T>> {
        let Some(items) = self.value.as_array() else { return Ok(vec![read(self)?]) };
        let nodes = items.iter().map(|item| {
            let offset = item.span().start;
            Node { key_offset: offset, value_offset: offset, value: item.get_ref(), ..self }
        });
        nodes.map(read).collect()
    }

    pub(super) fn names(self) -> Result<Vec<String>> {
        self.list(|node| node.text().map(String::from))
    }

    /// The same, with each pattern replaced by the known names that it fits and that are not listed already.
    pub(super) fn names_among<S: AsRef<str>>(self, known: impl IntoIterator<Item = S>) -> Result<Vec<String>> {
        let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
        expand_patterns(&self.names()?, |pattern| {
            let fitting: Vec<&str> = known.iter().map(String::as_str).filter(|name| matches(pattern, name)).collect();
            let is_plain = fitting.is_empty() || known.iter().any(|name| name == pattern);
            Ok((!is_plain).then_some(fitting))
        })
    }
}

impl Key for Node<'_> {
    fn name(&self) -> &str {
        self.key
    }

    fn text(&self) -> Result<&str> {
        Node::text(*self)
    }

    fn flag(&self) -> Result<bool> {
        Node::flag(*self)
    }

    fn number(&self) -> Result<f64> {
        Node::number(*self)
    }

    fn count(&self) -> Result<usize> {
        Node::count(*self)
    }

    fn numbers(&self) -> Result<Vec<f64>> {
        self.list(Node::number)
    }

    fn entries(&self) -> Option<Vec<Self>> {
        self.section().ok().map(|section| section.entries)
    }

    fn check<T>(&self, outcome: Result<T>) -> Result<T> {
        Node::check(*self, outcome)
    }
}
