import shutil

from intervalopt.arithmetic.binary64 import jit


def test_the_cache_key_follows_every_kernel_source(tmp_path, monkeypatch):
    original = jit._digest()
    monkeypatch.setattr(jit, "_waiting", [])
    assert jit.kernel("void()")(lambda: None).__wrapped__.__qualname__.endswith(original)
    shutil.copytree(jit._ARITHMETIC, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(jit, "_ARITHMETIC", tmp_path)
    digests = [jit._digest.__wrapped__()]
    for name in ("binary64/rounding.py", "hazards.py"):
        with (tmp_path / name).open("a") as source:
            source.write("# changed\n")
        digests.append(jit._digest.__wrapped__())
    assert digests[0] == original and len(set(digests)) == 3
