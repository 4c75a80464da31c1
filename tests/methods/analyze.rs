//! `cse2d analyze`, through the real binary.

use crate::common::{Sandbox, images};
use serde_json::{Value, json};

/// The image of the worked example in `docs/method.md`.
const EXAMPLE: &[u8] = b"P1 3 3 011 110 010";

fn analyze(image: &[u8], options: &str) -> Value {
    Sandbox::new().pipe(&format!("analyze - --json {options}"), image).succeeds().json().remove(0)
}

fn sum(object: &Value) -> f64 {
    object.as_object().unwrap().values().map(|value| value.as_f64().unwrap()).sum()
}

/// The width of a heat map, and the bits that each of its pixels stands for.
fn read_heatmap(file: Vec<u8>) -> (usize, Vec<f64>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut indices = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut indices).unwrap().width as usize;
    (width, indices.iter().map(|&index| ((f64::from(index) - 96.0) / 8.0).exp2()).collect())
}

#[test]
fn the_parts_add_up_to_the_file_that_compress_writes() {
    let commented =
        [b"P5 # a comment\n2 1 255\n\x01\x02".as_slice(), &images::page(90, 70)].concat();
    for image in [images::page(200, 150), images::colour_picture(20, 12), commented] {
        for options in ["", "--fast", "--best", "--method full", "--method lines --tile 1"] {
            let size = Sandbox::new().round_trip(&image, options).len();
            let report = analyze(&image, options);
            assert_eq!(report["compressed_bytes"], size);
            assert_eq!(sum(&report["parts"]), size as f64, "{options}");
            assert_eq!(report["images"], report["analyses"].as_array().unwrap().len());
        }
    }
}

#[test]
fn the_worked_example_has_the_figures_that_the_manual_gives() {
    let figures = &analyze(EXAMPLE, "--method full")["analyses"][0];
    let column = |key: &str| {
        Value::from_iter(figures["blocks"].as_array().unwrap().iter().map(|row| row[key].clone()))
    };
    assert_eq!(column("distinct"), json!([2, 4, 6, 4, 9, 9, 4, 9, 9]));
    assert_eq!(column("coded"), json!([1, 1, 2, 1, 6, 5, 2, 0, 0]));
    assert_eq!((&figures["primitive"], &figures["tiles"]), (&json!(true), &json!(1)));
    // E(3) twice and one of 9 shifts; then one of the 10 counts that a symbol can have.
    assert!((figures["bits"]["l0"].as_f64().unwrap() - (8.0 + 9f64.log2())).abs() < 1e-3);
    assert!((figures["bits"]["l1"].as_f64().unwrap() - 10f64.log2()).abs() < 1e-3);
}

#[test]
fn the_papers_lengths_add_up_to_the_payload() {
    for method in ["full", "lines"] {
        let report = analyze(&images::bilevel_noise(40, 20), &format!("--method {method}"));
        // One byte gives the side of a tile.
        let payload_bits = 8.0 * (report["parts"]["tiles"].as_f64().unwrap() - 1.0);
        assert!((sum(&report["analyses"][0]["bits"]) - payload_bits).abs() < 16.0);
    }
}

#[test]
fn k_l_and_the_opening_counts_follow_the_papers_formulas() {
    let figures = &analyze(&images::bilevel_noise(20, 70), "--method full")["analyses"][0];
    assert_eq!([&figures["m"], &figures["K"], &figures["L"]], [16, 1, 1]);
    let opening = &figures["opening_counts"];
    assert_eq!([&opening["proposed"]["value"], &opening["conventional"]["value"]], [1, 65_535]);
    assert_eq!(opening["conventional_untiled"], json!({"base": 2, "exponent": 70, "value": null}));

    let figures = &analyze(&images::picture(8, 8), "--method full")["analyses"][0];
    assert_eq!([&figures["J"], &figures["K"], &figures["L"]], [256, 0, 0]);
}

#[test]
fn an_image_can_be_periodic_while_its_tiles_are_primitive() {
    let dots = images::pbm(32, 16, |x, y| x % 16 == 3 && y == 5);
    let figures = &analyze(&dots, "--method full")["analyses"][0];
    assert_eq!((&figures["primitive"], &figures["primitive_tiles"]), (&json!(false), &json!(2)));
}

#[test]
fn the_text_report_has_the_table_and_the_papers_terms() {
    let run = Sandbox::new().pipe("analyze - --method full", EXAMPLE).succeeds();
    for words in ["c-cores", "3x3", "K = 0, L = 0", "l3", "2^3 - 1 = 7", "framing"] {
        assert!(run.text().contains(words), "`{words}` is not in {}", run.text());
    }
}

#[test]
fn the_heat_map_shows_the_bits_where_they_are_spent() {
    let (sandbox, mut random) = (Sandbox::new(), images::Random(1));
    sandbox.write("half.pbm", images::pbm(128, 64, |x, _| x >= 64 && random.below(2) == 0));
    for method in ["full", "lines"] {
        let run =
            sandbox.run(&format!("analyze half.pbm --method {method} --json -f --heatmap h.png"));
        let spent = sum(&run.succeeds().json()[0]["analyses"][0]["bits"]);
        let (width, bits) = read_heatmap(sandbox.read("h.png"));
        let on_left: f64 = bits.chunks(width).flat_map(|row| &row[..64]).sum();
        assert_eq!((width, bits.len()), (128, 128 * 64));
        assert!((bits.iter().sum::<f64>() / spent - 1.0).abs() < 0.05);
        assert!(on_left < spent / 10.0);
    }
}

#[test]
fn a_heat_map_replaces_a_file_only_by_force_and_never_the_input() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "taken.png"]);
    let (image, taken) = (sandbox.read("a.pgm"), sandbox.read("taken.png"));
    sandbox.run("analyze a.pgm --heatmap taken.png").fails("taken.png: already exists");
    sandbox.run("analyze a.pgm --heatmap a.pgm -f").fails("never overwritten");
    sandbox.run("analyze a.pgm --heatmap -").exits(2);
    assert_eq!((sandbox.read("a.pgm"), sandbox.read("taken.png")), (image, taken));
    sandbox.run("analyze a.pgm --heatmap taken.png -f").succeeds();
    assert_eq!(read_heatmap(sandbox.read("taken.png")).1.len(), 48 * 32);
}

#[test]
fn a_bad_image_is_an_error_and_leaves_no_heat_map() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.write("cut.pgm", &sandbox.read("a.pgm")[..100]);
    sandbox.run("analyze cut.pgm --heatmap h.png").fails("cut.pgm").says("truncated");
    sandbox.run("analyze a.pgm --method lines --tile 3 --heatmap h.png").fails("--tile 2");
    assert_eq!(sandbox.files(), ["a.pgm", "cut.pgm"]);
}
