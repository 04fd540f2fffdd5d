//! To be written.

fn main() {
    unimplemented!()
}
