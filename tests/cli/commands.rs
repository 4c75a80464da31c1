//! Each command on one file, and the rules for paths and options.

use crate::common::{Sandbox, images};

#[test]
fn a_file_gains_the_suffix_and_loses_it_again() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress a.pgm").succeeds_silently();
    std::fs::rename(sandbox.path("a.pgm"), sandbox.path("original")).unwrap();
    sandbox.run("decompress a.pgm.cse").succeeds_silently();
    assert_eq!(sandbox.read("a.pgm"), sandbox.read("original"));
    assert_eq!(sandbox.files(), ["a.pgm", "a.pgm.cse", "original"]);
}

#[test]
fn a_second_path_is_an_output_only_if_it_is_named_like_one() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "b.pgm"]);
    sandbox.run("compress a.pgm b.pgm").succeeds_silently();
    sandbox.run("compress a.pgm named.cse").succeeds_silently();
    sandbox.run("decompress named.cse back.pgm").succeeds_silently();
    assert_eq!(sandbox.read("back.pgm"), sandbox.read("a.pgm"));
    for name in ["a.pgm", "b.pgm", "back.pgm"] {
        std::fs::remove_file(sandbox.path(name)).unwrap();
    }
    sandbox.run("decompress a.pgm.cse b.pgm.cse").succeeds_silently();
    assert_eq!(sandbox.files(), ["a.pgm", "a.pgm.cse", "b.pgm", "b.pgm.cse", "named.cse"]);
}

#[test]
fn every_way_to_use_the_standard_streams_gives_the_same_bytes() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress a.pgm").succeeds();
    for (command, input, output) in
        [("compress", "a.pgm", "a.pgm.cse"), ("decompress", "a.pgm.cse", "a.pgm")]
    {
        let named = [
            format!("{input} -"),
            format!("-c {input}"),
            format!("{input} -o -"),
            format!("--verify -c {input}"),
        ];
        for arguments in named.iter().map(String::as_str).chain(["", "-", "- -", "--verify - -"]) {
            let run =
                sandbox.pipe(&format!("{command} {arguments}"), &sandbox.read(input)).succeeds();
            assert!(
                run.stdout == sandbox.read(output) && run.stderr.is_empty(),
                "{command} {arguments}"
            );
        }
    }
}

#[test]
fn wrong_usage_has_status_2_and_does_nothing() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "b.pgm"]);
    for (line, cause) in [
        ("", "Usage"),
        ("squeeze a.pgm", "squeeze"),
        ("compress", "no input"),
        ("compress a.pgm b.pgm -", "one input only"),
        ("compress a.pgm b.pgm -o both.cse", "share one output"),
        ("compress -r . -o all.cse", "share one output"),
        ("compress a.pgm -o a.cse --output-dir out", "--output-dir"),
        ("compress - --output-dir out", "no name"),
        ("compress a.pgm - --json", "standard output"),
        ("compress a.pgm -f --skip-existing", "--skip-existing"),
        ("compress a.pgm -0", "--files-from"),
        ("compress a.pgm --tile 8", "--method"),
        ("compress a.pgm --method full --tile 0", "--tile"),
        ("compress a.pgm --method full --best", "census"),
        ("compress a.pgm --threads many", "--threads"),
        ("compress a.pgm --max-pixels 0", "positive"),
        ("compress a.pgm --max-pixels 99999999999999G", "positive"),
    ] {
        assert!(sandbox.run(line).exits(2).says(cause).stdout.is_empty(), "{line}");
    }
    assert_eq!(sandbox.files(), ["a.pgm", "b.pgm"]);
}

#[test]
fn the_last_effort_given_is_the_one_recorded() {
    let sandbox = Sandbox::new();
    for (flags, effort) in [
        ("", "default"),
        ("--fast", "fast"),
        ("--fast --best", "best"),
        ("--best --fast --fast", "fast"),
    ] {
        let packed = sandbox.round_trip(&images::page(96, 96), flags);
        assert_eq!(sandbox.pipe("info --json -", &packed).succeeds().json()[0]["effort"], effort);
    }
}

#[test]
fn the_papers_methods_say_that_they_are_for_study() {
    let sandbox = Sandbox::new();
    let page = images::page(64, 64);
    for method in ["full", "lines"] {
        let run = sandbox.pipe(&format!("compress --method {method}"), &page).succeeds();
        let packed = run.says("for study, and usually expands").stdout;
        assert_eq!(sandbox.pipe("info --json -", &packed).succeeds().json()[0]["method"], method);
        assert!(sandbox.round_trip(&page, &format!("--method {method} --tile 4")) != packed);
    }
}

#[test]
fn only_an_output_that_the_user_names_is_converted() {
    let (sandbox, original) = (Sandbox::new(), images::deep_picture(20, 20));
    sandbox.write("misnamed.png", &original);
    sandbox.run("compress --rm misnamed.png").succeeds_silently();
    sandbox.run("decompress misnamed.png.cse").succeeds_silently();
    sandbox.run("decompress misnamed.png.cse same.pnm").succeeds_silently();
    assert!(sandbox.read("misnamed.png") == original && sandbox.read("same.pnm") == original);
    sandbox.run("decompress misnamed.png.cse real.png").succeeds().says("warning: PNG");
    assert!(sandbox.read("real.png").starts_with(b"\x89PNG"));
    for refused in ["shallow.bmp", "lossy.jpg"] {
        sandbox.run(&format!("decompress misnamed.png.cse {refused}")).fails("cannot convert");
        assert!(!sandbox.has(refused));
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let sandbox = Sandbox::new();
    let file =
        [images::picture(1200, 1000), images::page(300, 200), images::picture(40, 30)].concat();
    let on_one = sandbox.round_trip(&file, "--fast --threads 1");
    for threads in [0, 2, 5] {
        assert!(sandbox.round_trip(&file, &format!("--fast --threads {threads}")) == on_one);
    }
}

#[test]
fn the_pixel_limit_holds_in_both_directions() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pgm", images::picture(50, 40));
    sandbox.run("compress a.pgm --max-pixels 1999").fails("--max-pixels");
    sandbox.run("compress a.pgm --max-pixels 2k").succeeds_silently();
    sandbox.run("decompress a.pgm.cse b.pgm --max-pixels 1k").fails("--max-pixels");
    sandbox.run("test a.pgm.cse --max-pixels 1k").fails("--max-pixels");
    assert_eq!(sandbox.files(), ["a.pgm", "a.pgm.cse"]);
}

#[test]
fn info_describes_every_image() {
    let sandbox = Sandbox::new();
    let original = [images::deep_picture(30, 20), images::page(16, 25)].concat();
    let packed = sandbox.round_trip(&original, "");
    sandbox.write("a.cse", &packed);
    let expected = serde_json::json!({
        "input": "a.cse", "status": "ok", "version": 3, "format": "netpbm", "exact": true,
        "method": "census", "effort": "default", "images": 2, "pixels": 1000,
        "width": 30, "height": 20, "channels": 1, "depth": 12, "maxval": 4095,
        "shapes": [
            { "width": 30, "height": 20, "channels": 1, "depth": 12, "maxval": 4095 },
            { "width": 16, "height": 25, "channels": 1, "depth": 1, "maxval": 1 },
        ],
        "image_bytes": original.len(), "compressed_bytes": packed.len(),
        "bits_per_pixel": 8.0 * packed.len() as f64 / 1000.0,
        "gzipped": false, "sample_formats": ["unsigned", "unsigned"],
    });
    let mut found = sandbox.run("info --json a.cse").succeeds().json().remove(0);
    let parts = ["pixel_bytes", "correction_bytes", "literal_bytes", "framing_bytes"]
        .map(|key| found.as_object_mut().unwrap().remove(key).unwrap().as_u64().unwrap());
    assert_eq!((found, parts.iter().sum::<u64>()), (expected, packed.len() as u64));
    let run = sandbox.run("info -v a.cse").succeeds();
    for words in ["Netpbm", "30x20", "12 bits", "16x25", "census", "bits a pixel"] {
        assert!(run.text().contains(words), "{words}: {}", run.text());
    }
}

#[test]
fn every_truncation_and_flipped_bit_is_an_error_with_no_output() {
    let sandbox = Sandbox::new();
    let sound = sandbox.round_trip(&images::picture(6, 5), "");
    for place in 0..sound.len() {
        sandbox.write(format!("bad/cut-{place}.cse"), &sound[..place]);
        for bit in 0..8 {
            let mut flipped = sound.clone();
            flipped[place] ^= 1 << bit;
            sandbox.write(format!("bad/flip-{place}-{bit}.cse"), flipped);
        }
    }
    for command in ["test", "info", "decompress"] {
        let run = sandbox.run(&format!("{command} -r bad --json")).fails("upgrade");
        assert_eq!(
            run.json().iter().filter(|line| line["status"] == "failed").count(),
            9 * sound.len()
        );
        // One flip makes the file claim to be an archive, whose losses `test` names too.
        let errors = run.stderr.lines().filter(|line| !line.ends_with(": lost"));
        assert_eq!(errors.count(), 9 * sound.len());
    }
    assert_eq!(sandbox.files().len(), 9 * sound.len());
}

#[test]
fn test_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("a.cse", sandbox.round_trip(&images::page(64, 64), ""));
    sandbox.run("test a.cse").succeeds_silently();
    assert_eq!(sandbox.files(), ["a.cse"]);
}

#[test]
fn the_help_the_man_page_and_the_completions_know_every_option() {
    let sandbox = Sandbox::new();
    let print = |line: &str| sandbox.run(line).succeeds().text().replace(r"\-", "-");
    let (man, bash, zsh) = (print("man"), print("completions bash"), print("completions zsh"));
    assert!(man.contains("EXIT STATUS") && man.contains("for study, usually expands"));
    for command in
        ["compress", "decompress", "archive", "list", "extract", "test", "info", "analyze"]
    {
        let help = print(&format!("{command} --help"));
        assert!(help.contains("Examples:") && man.contains(&format!(".SS {command}")));
        let options: Vec<_> =
            help.split([' ', '\n', ';', ',']).filter(|word| word.starts_with("--")).collect();
        assert!(options.contains(&"--json"));
        for option in options.into_iter().filter(|&option| option != "--help") {
            assert!([&man, &bash, &zsh].iter().all(|text| text.contains(option)), "{option}");
        }
    }
}
