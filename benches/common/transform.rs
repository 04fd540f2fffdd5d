//! Codecs as functions from one item to its result, and races between them.

use std::hint::black_box;

use super::race::Race;

/// Puts the result for one item into an empty vector that has room for it.
pub type Transform = Box<dyn FnMut(&[u8], &mut Vec<u8>)>;

/// The result for each of `inputs`, none of which needs more than `room`.
pub fn apply(transform: &mut Transform, inputs: &[Vec<u8>], room: usize) -> Vec<Vec<u8>> {
    let mut output = Vec::with_capacity(room);
    let one = |input: &Vec<u8>| {
        output.clear();
        transform(input, &mut output);
        output.clone()
    };
    inputs.iter().map(one).collect()
}

/// Each contender writes all its results to one vector of `room` bytes.
pub fn race(transforms: &mut [Transform], inputs: &[Vec<u8>], room: usize) -> Race {
    run(transforms, inputs, &mut vec![vec![vec![1; room]]; transforms.len()])
}

/// For encoders: also returns each contender's frames, so that slow levels need no second pass.
pub fn race_keeping(transforms: &mut [Transform], inputs: &[Vec<u8>]) -> (Race, Vec<Vec<Vec<u8>>>) {
    let room = |input: &Vec<u8>| vec![1; input.len() + input.len() / 64 + 128];
    let mut outputs = vec![inputs.iter().map(room).collect(); transforms.len()];
    (run(transforms, inputs, &mut outputs), outputs)
}

fn run(transforms: &mut [Transform], inputs: &[Vec<u8>], outputs: &mut [Vec<Vec<u8>>]) -> Race {
    let mut passes: Vec<_> = transforms
        .iter_mut()
        .zip(outputs)
        .map(|(transform, outputs)| {
            move || {
                for (input, index) in inputs.iter().zip((0..outputs.len()).cycle()) {
                    outputs[index].clear();
                    transform(input, black_box(&mut outputs[index]));
                }
            }
        })
        .collect();
    Race::run(&mut passes.iter_mut().map(|pass| pass as &mut dyn FnMut()).collect::<Vec<_>>())
}
