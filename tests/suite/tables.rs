use askey::Table;
use askey::ndarray::{Array2, array};

fn read(bytes: &[u8], names: &[&str]) -> askey::Result<Array2<f64>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), bytes).unwrap();
    Table::read(folder.path().join("t.csv"))?.columns(names)
}

#[test]
fn every_way_of_saving_gives_the_same_numbers() {
    let clean = "a,µ\n1.5,-2000\n0.25,4\n";
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{clean}").encode_utf16().flat_map(bytes).collect();
    let texts = [
        clean,
        "\u{feff}a,µ\r\n1.5,-2000\r\n0.25,4",
        "a,µ\r1.5,-2000\r0.25,4\r",
        "a;µ\n1,5;-2000\n0,25;4\n",
        "sep=;\na;µ\n1,5;-2.000,0\n0,25;4\n",
        "a\tµ\n1.5\t-2e3\n0.25\t4\n",
        "  a     µ\n  1.5  -2.0D+03\n  0,25 \t 4\n",
        "\"a\", \"µ\"\n\"1.5\" , \u{2212}2000\n 0.25 ,\"4\"\n",
        "a,µ\n\"1,5\",-2000\n\"0,25\",4\n",
        "Runs of 3 March,\n,\na,µ\n1.5,-2000\n,\n\n0.25,4\n",
        "# made by a solver, version 2\n# a µ\n1.5 -2000\n# half way\n0.25 4\n",
        "a,µ,\n1.5,-2000,\n0.25,4,\n",
        ",a,µ,note\n0,1.5,-2000,fine\n1,0.25,4,\"two\nlines\"\n",
        "\"a\" \"µ\"\n\"1\" 1.5 -2000\n\"2\" 0.25 4\n",
        " A ,µ\n[m],[kg]\n1.5,-2000\n0.25,4\n",
    ];
    let encoded =
        [utf16("\u{feff}", u16::to_le_bytes), utf16("\u{feff}", u16::to_be_bytes), utf16("", u16::to_le_bytes)];
    let legacy = b"a,\xb5\n1.5,-2000\n0.25,4\n".to_vec();
    for bytes in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain(encoded).chain([legacy]) {
        assert_eq!(
            read(&bytes, &["a", "µ"]),
            Ok(array![[1.5, -2000.0], [0.25, 4.0]]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    assert_eq!(read(b"1.5,2\n3,4\n", &["2"]), Ok(array![[2.0], [4.0]]));
    assert_eq!(read(b"a\n1,5\n2,25\n", &["a"]), Ok(array![[1.5], [2.25]]));
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (text, words) in [
        ("a;b\n1;1,234\n2;5\n", &["line 2", "`1,234` is ambiguous"][..]),
        ("a;b\n0,5;1.234\n2;5\n", &["line 2", "`1.234` is ambiguous"]),
        ("a,b\n1,2\n\n3,\n", &["line 4", "`b`", "missing"]),
        ("a,b\n#N/A,2\n3,4\n", &["line 2", "`a`", "missing"]),
        ("a,b\n1,2\n#DIV/0!,4\n", &["line 3", "`#DIV/0!` is not a number"]),
        ("a,b\n1,2\n3,inf\n", &["line 3", "inf"]),
        ("a,b\r\n1,2\r\n3,4x\r\n", &["line 3", "`4x` is not a number"]),
        ("a,b\n1,2x\n3,4\n5,6\n", &["line 2", "`2x` is not a number"]),
        ("a,b\nfailed,\n3,4\n5,6\n", &["line 2", "`failed` is not a number"]),
        ("a,b,c\n1,2,3\n3,4\n5,6,7\n", &["line 3", "expected 3 cells, found 2"]),
        ("a,b\n1,2\n3,4,5\n6,7\n", &["line 3", "expected 2 cells, found 3"]),
        ("a,b,b\n1,2,3\n", &["several columns"]),
        ("a,bb\n1,2\n", &["unknown column `b`", "`bb`"]),
        ("1,2\n3,4\n", &["header"]),
        ("a,b\n", &["a row of numbers"]),
        ("PK\u{3}\u{4}\0\0\0", &["not a text file"]),
    ] {
        let message = read(text.as_bytes(), &["a", "b"]).unwrap_err().to_string();
        assert!(message.contains("t.csv") && words.iter().all(|word| message.contains(word)), "{text:?}: {message}");
    }
}

#[test]
fn written_tables_keep_every_digit_and_no_name_runs_as_a_formula() {
    let (values, mut text) = (array![[0.1 + 0.2, -1e-300], [1e22, 5.0]], Vec::new());
    askey::write_csv(&mut text, ["=cmd()", "a,b"], values.view()).unwrap();
    assert!(text.starts_with(b"'=cmd(),\"a,b\"\n"));
    assert_eq!(read(&text, &["1", "a,b"]), Ok(values));
}
