//! A command line with holes for file names. It is split into words once, and no shell sees it.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::Command;

const FILE: &str = "{}";
const OUTPUT: &str = "{out}";

#[derive(Clone)]
pub struct Template {
    text: String,
    program: String,
    arguments: Vec<String>,
}

impl Template {
    pub fn parse(text: &str) -> Result<Template, String> {
        let mut words = shell_words::split(text).map_err(|error| error.to_string())?.into_iter();
        let program = words.next().ok_or("the command is empty")?;
        let arguments: Vec<String> = words.collect();
        match arguments.iter().find(|word| ["<", ">", "|", "&&"].contains(&word.as_str())) {
            Some(word) => Err(format!("no shell runs the command, so `{word}` needs a script")),
            None => Ok(Template { text: text.into(), program, arguments }),
        }
    }

    /// As the user wrote it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the result goes to a file rather than to standard output.
    pub fn names_output(&self) -> bool {
        self.arguments.iter().any(|word| word.contains(OUTPUT))
    }

    pub fn command(&self, file: &Path, output: &Path) -> Command {
        let fill = |word: &String| {
            let with_output = |part: &str| {
                part.split(OUTPUT).map(OsStr::new).collect::<Vec<_>>().join(output.as_os_str())
            };
            word.split(FILE).map(with_output).collect::<Vec<OsString>>().join(file.as_os_str())
        };
        let mut command = Command::new(&self.program);
        command.args(self.arguments.iter().map(fill));
        command
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_name_stays_one_word_whatever_it_holds() {
        let template = Template::parse("'my cc' -i{} --to={out} \"a b\"").unwrap();
        let command = template.command(Path::new("x; $y {out}"), Path::new("o {}"));
        assert_eq!(command.get_program(), "my cc");
        assert_eq!(command.get_args().collect::<Vec<_>>(), ["-ix; $y {out}", "--to=o {}", "a b"]);
    }
}
