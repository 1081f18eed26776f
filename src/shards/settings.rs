//! A command line as data, so that a part can carry it and a merge or a batch script can give it again.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use faultsmith_cluster::{Input, Run};
use faultsmith_netlist::{Diagnostic, Result};

use crate::flags::refusal_of;
use crate::load::setup_beside;

/// Parsed arguments, and the settings that they were parsed from.
pub struct Recorded<A> {
    pub value: A,
    pub settings: Settings,
}

/// The arguments that are given and not at their default, in the order in which the command declares them.
#[derive(Clone)]
pub struct Settings {
    all: Vec<Setting>,
    pub threads: Option<u16>,
}

#[derive(Clone)]
struct Setting {
    /// Without its dashes. `None` for an argument that is known by its place.
    flag: Option<String>,
    value: Option<OsString>,
    is_file: bool,
}

impl<A: Args> FromArgMatches for Recorded<A> {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let settings = Settings::new(&A::augment_args(Command::new("")), matches);
        Ok(Self { value: A::from_arg_matches(matches)?, settings })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

impl<A: Args> Args for Recorded<A> {
    fn augment_args(command: Command) -> Command {
        A::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        A::augment_args_for_update(command)
    }
}

impl Settings {
    fn new(command: &Command, matches: &ArgMatches) -> Self {
        let mut all = vec![];
        for argument in command.get_arguments() {
            let id = argument.get_id().as_str();
            let mut values: Vec<Option<OsString>> = vec![];
            if argument.get_action().takes_values() {
                values.extend(matches.get_raw(id).into_iter().flatten().map(|value| Some(value.to_owned())));
            }
            let defaults = argument.get_default_values().iter().map(|value| Some(value.as_os_str()));
            let is_default = !values.is_empty() && values.iter().map(Option::as_deref).eq(defaults);
            if matches.value_source(id) == Some(ValueSource::CommandLine) && !is_default {
                values.resize(values.len().max(1), None);
                let flag = argument.get_long().map(str::to_owned);
                let is_file = matches.try_get_many::<PathBuf>(id).is_ok();
                all.extend(values.into_iter().map(|value| Setting { flag: flag.clone(), value, is_file }));
            }
        }
        Self { all, threads: matches.try_get_one::<u16>("threads").ok().flatten().copied() }
    }

    /// Those of a run's shards, with its inputs at `paths`.
    pub fn from_run(run: &Run, paths: Vec<PathBuf>) -> Self {
        let options = run.options.iter().map(|option| {
            let option = option.trim_start_matches('-');
            let (flag, value) = option.split_once('=').map_or((option, None), |(flag, value)| (flag, Some(value)));
            Setting { flag: Some(flag.into()), value: value.map(OsString::from), is_file: false }
        });
        let file = |(input, path): (&Input, PathBuf)| Setting {
            flag: input.flag.clone(),
            value: Some(path.into()),
            is_file: true,
        };
        Self { all: options.chain(run.inputs.iter().zip(paths).map(file)).collect(), threads: None }
    }

    pub fn with_flag(&self, flag: &str) -> Self {
        let mut settings = self.only(|other| other != flag);
        settings.all.push(Setting { flag: Some(flag.into()), value: None, is_file: false });
        settings
    }

    pub fn with_flags_of(mut self, others: &Self) -> Self {
        self.all.extend(others.only(|flag| !flag.is_empty()).all);
        self
    }

    /// As the parts in `folder` record them.
    pub fn to_run(&self, command: &str, folder: &Path) -> Result<Run> {
        let (setups, mut files): (Vec<_>, Vec<_>) = self.files().partition(|file| file.0 == Some("setup"));
        // The same setup makes the same run, whether it is named or found.
        let beside = files.iter().find(|file| file.0.is_none()).map(|netlist| setup_beside(netlist.1));
        let setup = setups.first().map(|setup| setup.1).or(beside.as_deref().filter(|path| path.is_file()));
        files.extend(setup.map(|path| (Some("setup"), path)));
        let inputs = files.into_iter().map(|(flag, path)| Input::new(flag.map(str::to_owned), path, folder));
        let mut options: Vec<&Setting> = self.all.iter().filter(|setting| !setting.is_file).collect();
        options.sort_by(|a, b| a.flag.cmp(&b.flag));
        Ok(Run {
            program: env!("CARGO_PKG_VERSION").into(),
            command: command.into(),
            options: options.iter().map(|setting| setting.word().to_string_lossy().into_owned()).collect(),
            inputs: inputs.collect::<Result<_>>()?,
        })
    }

    pub fn flags(&self) -> impl Iterator<Item = &str> {
        self.all.iter().filter_map(|setting| setting.flag.as_deref())
    }

    /// Each with its flag.
    pub fn files(&self) -> impl Iterator<Item = (Option<&str>, &Path)> {
        let files = self.all.iter().filter(|setting| setting.is_file);
        files.filter_map(|setting| Some((setting.flag.as_deref(), Path::new(setting.value.as_ref()?))))
    }

    /// An argument that is known by its place has the empty flag.
    pub fn only(&self, wanted: impl Fn(&str) -> bool) -> Self {
        let kept = self.all.iter().filter(|setting| wanted(setting.flag.as_deref().unwrap_or_default()));
        Self { all: kept.cloned().collect(), ..*self }
    }

    /// In a form in which no value can be taken for a flag.
    pub fn words(&self) -> Vec<OsString> {
        let (flags, placed): (Vec<_>, Vec<_>) = self.all.iter().partition(|setting| setting.flag.is_some());
        let divider = (!placed.is_empty()).then(|| "--".into());
        flags.into_iter().map(Setting::word).chain(divider).chain(placed.into_iter().map(Setting::word)).collect()
    }

    pub fn parse<A: Args>(&self, command: &'static str) -> Result<A> {
        let matches = A::augment_args(Command::new(command)).no_binary_name(true).try_get_matches_from(self.words());
        matches.and_then(|matches| A::from_arg_matches(&matches)).map_err(|error| {
            let reason = refusal_of(&error);
            let remedy = format!("see `faultsmith {command} --help`");
            Diagnostic::new("flag-for-other-run", format!("the shards ran `{command}`: {reason}"), remedy)
        })
    }
}

impl Setting {
    fn word(&self) -> OsString {
        let mut word = OsString::from(self.flag.as_ref().map_or_else(String::new, |flag| format!("--{flag}")));
        if let Some(value) = &self.value {
            word.push(if self.flag.is_some() { "=" } else { "" });
            word.push(value);
        }
        word
    }
}
