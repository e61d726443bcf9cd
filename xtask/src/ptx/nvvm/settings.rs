//! Shares the user's arguments between the outer and the inner cargo.

use crate::shell::{Result, quietly};
use std::process::Command;

#[derive(Debug, Default)]
pub struct Settings<'a> {
    /// The rustup toolchain, with its leading `+`.
    pub toolchain: Option<&'a str>,
    pub outer: Vec<String>,
    pub inner: Vec<String>,
}

impl<'a> Settings<'a> {
    pub fn parse(arguments: &[&'a str]) -> Result<Self> {
        let mut settings = Self::default();
        let mut arguments = arguments.iter().copied().filter(|&argument| argument != "--");
        while let Some(argument) = arguments.next() {
            if argument.starts_with('+') {
                settings.toolchain = Some(argument);
            } else if matches!(argument, "--features" | "-F") {
                let list = arguments.next().ok_or(format!("{argument} needs a value"))?;
                settings.add_features(list);
            } else if let Some(list) =
                ["--features=", "-F=", "-F"].iter().find_map(|flag| argument.strip_prefix(flag))
            {
                settings.add_features(list);
            } else if argument.split('=').next() == Some("--target-dir") {
                return Err("cuda_builder ignores --target-dir; set CARGO_TARGET_DIR".into());
            } else {
                settings.outer.push(argument.to_owned());
                settings.inner.push(argument.to_owned());
            }
        }
        Ok(settings)
    }

    /// Gives each feature to the cargo that builds its package, since the other would refuse it.
    fn add_features(&mut self, list: &str) {
        for feature in list.split([',', ' ']).filter(|feature| !feature.is_empty()) {
            let is_outer = feature.starts_with("cuda_builder/");
            let cargo = if is_outer { &mut self.outer } else { &mut self.inner };
            cargo.push(format!("--features={feature}"));
        }
    }

    /// What the chosen toolchain's rustc prints for one option.
    pub fn ask_rustc(&self, option: &str) -> Option<String> {
        quietly(Command::new("rustc").args(self.toolchain).arg(option))
    }
}

#[cfg(test)]
mod tests {
    use super::Settings;

    #[test]
    fn features_go_to_the_cargo_that_has_their_package() {
        for spelling in [
            &["--features", "cuda_builder/a glam/b"][..],
            &["--features=cuda_builder/a,glam/b"],
            &["-F", "glam/b", "-Fcuda_builder/a"],
            &["--", "-F=glam/b, cuda_builder/a"],
        ] {
            let settings = Settings::parse(spelling).unwrap();
            assert_eq!(settings.outer, ["--features=cuda_builder/a"], "{spelling:?}");
            assert_eq!(settings.inner, ["--features=glam/b"], "{spelling:?}");
        }
    }

    #[test]
    fn arguments_that_cannot_work_are_refused() {
        let refusal = |arguments| Settings::parse(arguments).unwrap_err().to_string();
        assert!(refusal(&["--features"]).contains("needs a value"));
        assert!(refusal(&["--target-dir", "a"]).contains("set CARGO_TARGET_DIR"));
        assert!(refusal(&["--target-dir=a"]).contains("set CARGO_TARGET_DIR"));
    }
}
