import shutil

import numba
import numpy as np
import pytest
from numba.extending import is_jitted

from intervalopt.arithmetic.binary64 import jit


def test_the_cache_key_follows_every_kernel_source(tmp_path, monkeypatch):
    original = jit._digest()
    monkeypatch.setattr(jit, "_waiting", {})
    assert jit.kernel("void()")(lambda: None).__wrapped__.__qualname__.endswith(original)
    shutil.copytree(jit._ARITHMETIC, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(jit, "_ARITHMETIC", tmp_path)
    digests = [jit._digest.__wrapped__()]
    for name in ("binary64/rounding.py", "hazards.py"):
        with (tmp_path / name).open("a") as source:
            source.write("# changed\n")
        digests.append(jit._digest.__wrapped__())
    assert digests[0] == original and len(set(digests)) == 3


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Makes the same kernel anew, as another process would, and says if it had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "_waiting", {})
    monkeypatch.setattr(jit._Notice, "heard", set())

    def was_compiled():
        def total(values):
            return values.sum()

        jit._Notice.heard = set()
        assert jit.kernel("f8(f8[::1])")(total)(np.array([1.0, 2.0])) == 3
        return bool(jit._Notice.heard)

    return was_compiled


def test_a_damaged_cache_is_rebuilt(fresh_kernel, tmp_path):
    assert fresh_kernel() and not fresh_kernel()
    for pattern, damage in [
        ("*.nbc", lambda data: data[:100]),
        ("*.nbc", lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:]),
        ("*.nbi", lambda data: b""),
        ("*.nbi", lambda data: data[:-20] + bytes(20)),
    ]:
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert fresh_kernel() and not fresh_kernel()


def test_kernels_compile_although_numba_is_switched_off(fresh_kernel, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    assert fresh_kernel() and is_jitted(jit.helper(lambda: 1))
    assert not is_jitted(numba.njit(lambda: 1))
