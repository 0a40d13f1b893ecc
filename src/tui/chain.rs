//! The stages as the few steps of a chain. Each hash, scope and derived key belongs to the step that it serves.

use crate::recipe::Text;
use crate::sign::Stage;

pub struct Step {
    pub stage: Stage,
    /// The stages that lead to it or follow from it, with the step's own, in order.
    pub parts: Vec<Stage>,
}

pub fn of(stages: &[(Stage, Option<Text>)]) -> Vec<Step> {
    let has = |wanted: Stage| stages.iter().any(|(stage, _)| *stage == wanted);
    let owner = |stage: Stage| match stage {
        Stage::PayloadHash | Stage::RequestHash if has(Stage::CanonicalRequest) => Stage::CanonicalRequest,
        Stage::PayloadHash | Stage::Scope => Stage::StringToSign,
        Stage::DerivedKey(_) | Stage::ExtractedKey | Stage::PublicKey => Stage::SigningKey,
        Stage::ChunkString => Stage::Chunks,
        _ => stage,
    };
    let runs = stages.chunk_by(|(one, _), (next, _)| owner(*one) == owner(*next));
    runs.map(|run| Step { stage: owner(run[0].0), parts: run.iter().map(|(stage, _)| *stage).collect() }).collect()
}
