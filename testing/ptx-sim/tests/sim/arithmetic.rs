//! Single instructions, against the table in `instructions.txt`.

use crate::support::*;

#[test]
fn instructions_give_the_results_of_the_specification() {
    start();
    let rows = include_str!("instructions.txt").lines();
    let mut wrong = Vec::new();
    for row in rows.filter(|row| !row.is_empty() && !row.starts_with('#')) {
        let (code, expected) = row.split_once(" => ").unwrap();
        let widen = match code {
            _ if code.contains("%r1") => "cvt.u64.u32 %d1, %r1;",
            _ if code.contains("%p1") => "selp.b64 %d1, 1, 0, %p1;",
            _ => "",
        };
        let data = upload(&[0; 4]);
        launch(kernel(&format!("{code}; {widen} st.b64 [%data], %d1;")), grid(1, 1), 0, data)
            .unwrap();
        let words = download(data, 2).unwrap();
        let found = format!("{:x}", u64::from(words[1]) << 32 | u64::from(words[0]));
        if found != expected {
            wrong.push(format!("{row}, not {found}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
