"""What the project uses of Numba and llvmlite beyond their documented interfaces."""

import contextlib
import errno
import os
from importlib.metadata import version

import numba
import numpy as np
import pytest
from llvmlite import binding, ir

from sns_core.linalg import numba_internals
from sns_core.linalg.simd import numbers


@contextlib.contextmanager
def relying_on(what):
    """Turns any failure into a message that says what has changed, and where to adapt to it."""
    try:
        yield
    except Exception as error:
        pytest.fail(
            f"Numba {version('numba')} or llvmlite {version('llvmlite')} has changed {what}: "
            f"adapt sns_core/linalg/numba_internals.py. The check gave {error!r}."
        )


@pytest.fixture(autouse=True)
def kernel_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def is_loaded_from_disk(stamp="stamp"):
    """Runs a small kernel as a new process would, and says whether it needed no compiling."""

    @numba.njit
    def doubled(x):
        return 2 * x

    numba_internals.cache_on_disk(doubled, stamp)
    assert doubled(21) == 42
    return bool(doubled.stats.cache_hits)


def test_a_kernel_is_kept_on_disk_under_its_stamp():
    with relying_on("how a dispatcher's `_cache` saves and loads"):
        assert not is_loaded_from_disk()
        assert is_loaded_from_disk()
    with relying_on("that cached files are named after a function's `__qualname__`"):
        assert not is_loaded_from_disk("another")


@pytest.mark.parametrize("ending", ["nbc", "nbi"])
def test_a_damaged_file_is_replaced(ending, kernel_folder):
    with relying_on("the files of `FunctionCache`, or its `load_overload` and `flush`"):
        is_loaded_from_disk()
        (file,) = kernel_folder.rglob(f"*.{ending}")
        os.truncate(file, file.stat().st_size // 2)
        assert not is_loaded_from_disk()
        assert is_loaded_from_disk()


def test_saving_takes_the_lock(monkeypatch):
    locked = []

    def noted(path, _timeout):
        locked.append(path.name)
        return contextlib.nullcontext()

    monkeypatch.setattr(numba_internals, "FileLock", noted)
    with relying_on("`FunctionCache.save_overload` or its `cache_path`"):
        is_loaded_from_disk()
        assert locked == ["kernels.lock"]


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS], ids=["ENOLCK", "ENOSYS"])
def test_a_kernel_is_saved_where_the_file_system_has_no_locks(code, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def no_locks(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", no_locks)
    monkeypatch.setattr(numba_internals, "_LOCK_TIMEOUT", 0)  # an older filelock tries until then
    assert not is_loaded_from_disk()
    assert is_loaded_from_disk()


def test_the_target_is_a_triple_a_processor_and_features():
    with relying_on("the `magic_tuple` of its code generator"):
        triple, processor, features = numba_internals.compilation_target()
        assert processor in (binding.get_host_cpu_name(), os.environ.get("NUMBA_CPU_NAME"))
        assert triple == binding.get_process_triple()
        assert all(feature[0] in "+-" for feature in features.split(",") if feature)


def test_an_arrays_data_can_be_read():
    with relying_on("`make_array` of its target context"):
        assert numba.njit(lambda array: numbers(array)[2])(np.array([3.0, 5.0, 7.0])) == 7


def test_a_loop_gets_metadata_that_begins_with_itself():
    with relying_on("the `operands` of metadata"):
        module = ir.Module()
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), []), "forever")
        entry, loop = function.append_basic_block(), function.append_basic_block()
        ir.IRBuilder(entry).branch(loop)
        builder = ir.IRBuilder(loop)
        numba_internals.forbid_unrolling(builder, builder.branch(loop))
        parsed = str(binding.parse_assembly(str(module)))
        assert "!llvm.loop !0" in parsed
        assert "!0 = distinct !{!0, !1}" in parsed
        assert '!1 = !{!"llvm.loop.unroll.disable"}' in parsed
