//! Refuses PTX whose float operations may not each be rounded once, as written.
//!
//! The exact signs depend on that, and a breach changes so few answers that tests can miss it.

use crate::shell::Result;

const FLOAT_TYPES: [&str; 7] = ["f16", "f16x2", "bf16", "bf16x2", "f32", "f32x2", "f64"];

pub fn check(ptx: &str) -> Result {
    let mut faults = ptx.lines().zip(1..).flat_map(|(line, number)| {
        let code = line.split_once("//").map_or(line, |(code, _)| code);
        // Every word is tried, since predicates, labels and braces may precede an instruction.
        code.split(|letter: char| letter.is_whitespace() || "{};:".contains(letter))
            .filter_map(move |word| Some(format!("line {number}: `{word}` {}", fault(word)?)))
    });
    match faults.next() {
        Some(first) => Err(format!("{first} ({} in all)", 1 + faults.count()).into()),
        None => Ok(()),
    }
}

fn fault(instruction: &str) -> Option<&'static str> {
    let (operation, suffixes) = instruction.split_once('.')?;
    let has = |wanted| suffixes.split('.').any(|suffix| suffix == wanted);
    match operation {
        // The f32 stage asks for its multiply-adds, and its error bounds allow for them.
        "fma" | "mad" if has("f64") => Some("does not round its product; turn contraction off"),
        "add" | "sub" | "mul" if FLOAT_TYPES.into_iter().any(has) && !has("rn") => {
            Some("lacks `.rn`, so the driver may fuse it or round it another way")
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::check;

    fn assert_refused(instruction: &str, why: &str) {
        for before in ["", "\t", "\t@%p1 ", "@!%p12\t", "$L__BB0_1:", "{", "mov.b32 %r1, 0;"] {
            let ptx = format!(".target sm_70\n{before}{instruction} \t%fd1, %fd2, %fd3;\n");
            let error = check(&ptx).expect_err(&ptx).to_string();
            assert!(error.starts_with(&format!("line 2: `{instruction}` {why}")), "{error}");
        }
    }

    #[test]
    fn f64_multiply_adds_are_refused() {
        for instruction in ["fma.rn.f64", "fma.rz.f64", "mad.rn.f64", "mad.f64"] {
            assert_refused(instruction, "does not round its product");
        }
    }

    #[test]
    fn arithmetic_without_rn_is_refused() {
        for operation in ["add", "sub", "mul"] {
            for suffixes in ["f32", "f64", "ftz.f32", "rz.f64", "f32x2", "f16"] {
                assert_refused(&format!("{operation}.{suffixes}"), "lacks `.rn`");
            }
        }
    }

    #[test]
    fn faults_are_counted() {
        let error = check("add.f32 a, b, c; mul.f64 d, e, f;\nfma.rn.f64 d, e, f, g;").unwrap_err();
        assert!(error.to_string().ends_with("(3 in all)"), "{error}");
    }

    #[test]
    fn rounded_and_integer_arithmetic_passes() {
        let ptx = "add.rn.f32 a, b, c; @%p1 sub.rn.f64 a, b, c; mul.rn.ftz.f32 a, b, c;
                   fma.rn.f32 a, b, c, d; // not fma.rn.f64
                   add.s64 a, b, c; mul.wide.u32 a, b, 4; mad.lo.s32 a, b, c, d; neg.f64 a, b;";
        check(ptx).unwrap();
    }
}
