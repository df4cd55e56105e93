from pathlib import Path

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "examples" / "samples"
# Outside data that is never copied into the project. Tests that need it skip without it.
VECTORS = ROOT.parent / "shared" / "vectors"
