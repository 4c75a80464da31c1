use super::*;
#[test]
fn raw_netpbm_comes_back() {
    for file in [&b"P4\n3 2\n\xa1\x40"[..], b"P5 2 1 300\n\x01\x02\x03\x04\n", b"P6\n1 1\n255\nabc"]
    {
        let (options, mut compressed) = (Options::default(), Vec::new());
        compress(&mut &file[..], &mut compressed, Job::new(&options)).unwrap();
        verify(&mut &file[..], &mut &compressed[..], Job::new(&options)).unwrap();
    }
}
