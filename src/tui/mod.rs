use crate::*;
pub struct Start {
    pub case: Case,
    pub sources: keys::Sources,
    pub example: Option<examples::Example>,
    pub message: String,
    pub request_text: Option<(Vec<u8>, read::Capture)>,
    pub uses_mouse: bool,
}
pub fn has_terminal() -> bool {
    false
}
pub fn hold_clipboard() -> std::io::Result<()> {
    Ok(())
}
pub fn run(_: Start) -> std::io::Result<Option<bytes::BString>> {
    Ok(None)
}
