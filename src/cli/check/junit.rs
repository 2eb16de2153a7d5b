//! Results as JUnit XML, which graders and CI servers read.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::report::{Report, Row, Status};
use crate::diagnostic::harmless;

/// One program on one target.
pub struct Test<'a> {
    pub name: String,
    pub target: &'a str,
    pub status: Status,
    pub explanation: &'a str,
}

pub fn of_reports(reports: &[Report]) -> Vec<u8> {
    let rows = reports.iter().flat_map(|it| it.results.iter().map(move |row| (&it.path, row)));
    let tests = rows.map(|(path, Row { target, verdict, explanation, .. })| Test {
        name: path.clone(),
        target,
        status: *verdict,
        explanation,
    });
    write(tests.collect())
}

/// Each target is a suite. A test that neither agrees nor fails is skipped.
pub fn write(mut tests: Vec<Test>) -> Vec<u8> {
    tests.sort_by_key(|test| test.target);
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    let mut document = || {
        writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let mut suites = tests.chunk_by(|a, b| a.target == b.target);
        let root = writer.create_element("testsuites");
        root.write_inner_content(|writer| suites.try_for_each(|it| suite(writer, it))).map(drop)
    };
    document().expect("writing to memory cannot fail");
    [writer.into_inner(), b"\n".into()].concat()
}

fn suite(writer: &mut Writer<Vec<u8>>, tests: &[Test]) -> io::Result<()> {
    let count = |is_counted: fn(Status) -> bool| {
        tests.iter().filter(|test| is_counted(test.status)).count().to_string()
    };
    let element = writer.create_element("testsuite").with_attributes([
        ("name", tests[0].target),
        ("tests", &count(|_| true)),
        ("failures", &count(Status::is_failure)),
        ("skipped", &count(|status| status != Status::Agrees && !status.is_failure())),
    ]);
    element.write_inner_content(|writer| tests.iter().try_for_each(|it| case(writer, it))).map(drop)
}

fn case(writer: &mut Writer<Vec<u8>>, test: &Test) -> io::Result<()> {
    let element = writer.create_element("testcase");
    let element =
        element.with_attributes([("classname", test.target), ("name", &legal(&test.name))]);
    if test.status == Status::Agrees {
        return element.write_empty().map(drop);
    }
    let outcome = |writer: &mut Writer<Vec<u8>>| {
        let tag = if test.status.is_failure() { "failure" } else { "skipped" };
        let element =
            writer.create_element(tag).with_attribute(("message", &*test.status.to_string()));
        element.write_text_content(BytesText::new(&legal(test.explanation))).map(drop)
    };
    element.write_inner_content(outcome).map(drop)
}

/// XML has no way to write some characters, even escaped.
fn legal(text: &str) -> String {
    harmless(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
