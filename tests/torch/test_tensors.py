import subprocess
import sys

import numpy as np
import pytest

import mwdesign as mw
from mwdesign.transform.boundary import MODES
from tests.transform.banks import assert_close, bank, flat, noise

torch = pytest.importorskip("torch")
mt = pytest.importorskip("mwdesign.torch")


def tensors(coeffs):
    return [band for level in coeffs for band in (level if isinstance(level, tuple) else [level])]


def numbers(coeffs):
    return flat([band.detach().numpy() for band in tensors(coeffs)])


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", ["ghm", "cl2", "legendre3", "sym3", "bior2.4", "complex"])
def test_the_numbers_are_numpys(name, mode):
    for shape in [(1,), (2, 3, 45)]:
        x = noise(shape)
        ours, theirs = (
            mt.wavedec(torch.tensor(x), bank(name), mode, 2),
            mw.wavedec(x, bank(name), mode, 2),
        )
        assert_close(numbers(ours), flat(theirs), 1e-11)
        assert_close(mt.waverec(ours).numpy(), x, 1e-11)
    x = noise((13, 2, 22))
    ours = mt.wavedec2(torch.tensor(x), bank(name), mode, 2, (2, 0))
    theirs = mw.wavedec2(x, bank(name), mode, 2, (2, 0))
    assert [band.shape for band in tensors(ours)] == [band.shape for band in tensors(theirs)]
    assert_close(numbers(ours), flat(theirs), 1e-10)
    assert_close(mt.waverec2(ours).numpy(), x, 1e-10)


@pytest.mark.parametrize(
    "prefilter", [None, "interpolating", np.array([[2.0, 1], [0, 1]])], ids=str
)
def test_prefilters_and_plain_lists(prefilter):
    x = noise((3, 41))
    ours, theirs = (
        f(torch.tensor(x), "ghm", prefilter=prefilter) for f in (mt.wavedec, mw.wavedec)
    )
    assert_close(numbers(ours), flat(theirs))
    assert_close(
        mt.waverec([*ours[:-1], None], "ghm", prefilter=prefilter).numpy(),
        mw.waverec([*theirs[:-1], None], "ghm", prefilter=prefilter),
    )


@pytest.mark.parametrize("device", ["cpu", "meta"])
@pytest.mark.parametrize("dtype", ["float16", "bfloat16", "float32", "float64", "complex64"])
@pytest.mark.parametrize("learned", [False, True])
def test_the_type_and_the_device_are_kept(learned, dtype, device):
    x = torch.ones(2, 20, 31, dtype=getattr(torch, dtype), device=device, requires_grad=True)
    coeffs = mt.wavedec2(x, mt.LearnableBank("ghm").to(device) if learned else "ghm", level=2)
    y = mt.waverec2(coeffs)
    y.abs().sum().backward()
    assert y.shape == x.shape
    for each in [*tensors(coeffs), y, x.grad]:
        assert (each.dtype, each.device) == (x.dtype, x.device)
    assert all(each.is_contiguous() for each in [*tensors(coeffs), y])


@pytest.mark.parametrize("mode", ["symmetric", "periodization", "smooth"])
def test_gradients_to_second_order(mode):
    def through(x):
        coeffs = mt.wavedec2(x, "ghm", mode, 2)
        coeffs[0] = coeffs[0].sin()
        return mt.waverec2(coeffs), *coeffs[-1]

    x = torch.tensor(noise((5, 7)), requires_grad=True)
    assert torch.autograd.gradcheck(through, x, fast_mode=True, check_forward_ad=True)
    assert torch.autograd.gradgradcheck(through, x, fast_mode=True)


def test_constants_from_other_modes_of_pytorch_do_no_harm():
    def energy(x):
        return mt.wavedec(x, "cl3", "zero", 1)[1].square().sum()

    x = torch.ones(2, 19)
    with torch.inference_mode():
        energy(x[0])
    with torch._subclasses.FakeTensorMode():
        energy(torch.ones(23))
    assert energy(torch.ones(23)) > 0
    each = torch.func.vmap(torch.func.grad(energy))(x)
    energy(x.requires_grad_()).backward()
    assert torch.allclose(each, x.grad, atol=1e-6)


def test_one_compiled_graph_follows_its_arguments():
    def shrunk(x, wavelet):
        coeffs = mt.wavedec2(x, wavelet, level=1)
        coeffs[1:] = [tuple(band.tanh() for band in bands) for bands in coeffs[1:]]
        return mt.waverec2(coeffs)

    compiled = torch.compile(shrunk, backend="eager", fullgraph=True)
    for shape, wavelet in [
        ((2, 9, 12), "ghm"),
        ((2, 9, 12), bank("cl2")),
        ((2, 9, 12), bank("cl3")),
        ((3, 11, 12), mt.LearnableBank("sa4")),
    ]:
        x = torch.tensor(noise(shape))
        assert torch.allclose(compiled(x, wavelet), shrunk(x, wavelet))


def test_a_list_passes_between_compiled_functions():
    forward, back = (
        torch.compile(f, backend="aot_eager", fullgraph=True) for f in (mt.wavedec, mt.waverec)
    )
    x = torch.tensor(noise((2, 21)), requires_grad=True)
    y = back(forward(x, "ghm", level=1))
    y.sum().backward()
    assert torch.allclose(y, x)
    assert torch.allclose(x.grad, torch.ones_like(x))


def test_an_array_is_not_compiled_in():
    compiled = torch.compile(
        lambda x, q: mt.wavedec(x, "ghm", level=1, prefilter=q)[0], backend="eager"
    )
    x = torch.tensor(noise(16))
    assert torch.allclose(compiled(x, 2 * np.eye(2)), 2 * compiled(x, np.eye(2)))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda c: mt.wavedec(np.ones(8), "ghm"), "must be a tensor"),
        (lambda c: mt.wavedec2(c[0], "ghm"), "no axis"),
        (lambda c: mt.waverec(list(c)), "Give the wavelet"),
        (lambda c: mt.waverec(c, "cl3"), "made with the wavelet"),
        (lambda c: mt.waverec(c, mt.LearnableBank("ghm")), "another wavelet"),
        (lambda c: mt.waverec(c[:1] + [c[1][2:]]), "do not match"),  # noqa: RUF005
        (lambda c: mt.waverec2(c), "three"),
        (lambda c: mw.waverec(c), "mwdesign.torch.waverec"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        call(mt.wavedec(torch.ones(20), "ghm", level=1))


def test_without_pytorch_the_import_says_how_to_install_it():
    script = "import sys; sys.modules['torch'] = None; import mwdesign.torch"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install "mwdesign[torch]"' in result.stderr
