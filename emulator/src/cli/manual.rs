//! `ccnemu completions` and `ccnemu man`: the command line described to a shell and to man.

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::print;
use crate::error::{Doing, Result};

pub fn completions(shell: Shell, mut command: Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "ccnemu", &mut script);
    print(String::from_utf8_lossy(&script))
}

/// One page, with a section for each command.
pub fn page(mut command: Command) -> Result<()> {
    command.build();
    let mut page = Vec::new();
    let mut render = || {
        let man = Man::new(command.clone());
        man.render_title(&mut page)?;
        man.render_name_section(&mut page)?;
        man.render_synopsis_section(&mut page)?;
        man.render_extra_section(&mut page)?;
        for part in command
            .get_subcommands()
            .filter(|part| !part.is_hide_set() && part.get_name() != "help")
        {
            let (man, mut section) = (Man::new(part.clone()), Vec::new());
            man.render_synopsis_section(&mut section)?;
            man.render_description_section(&mut section)?;
            man.render_options_section(&mut section)?;
            let section = String::from_utf8_lossy(&section).replace(".SH ", ".SS ");
            page.extend(
                format!(".SH \"CCNEMU {}\"\n{section}", part.get_name().to_uppercase()).bytes(),
            );
        }
        std::io::Result::Ok(())
    };
    render().doing("render the manual page")?;
    print(String::from_utf8_lossy(&page))
}
