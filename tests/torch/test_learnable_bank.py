import copy
import io

import numpy as np
import pytest

import mwdesign as mw
from mwdesign.transform.boundary import MODES
from tests.transform.banks import assert_close, bank, flat, noise

torch = pytest.importorskip("torch")
mt = pytest.importorskip("mwdesign.torch")

STARTS = ["ghm", "cl2", "cl3", "sa4", "kck", "legendre4", "haar", "db4", "db10", "lopsided"]
STARTS += ["staggered-3", "smooth-r3t3p3"]


def moved(name):
    module = mt.LearnableBank(bank(name))
    torch.nn.init.normal_(module.angles, std=3, generator=torch.Generator().manual_seed(0))
    return module


@pytest.mark.parametrize("name", STARTS)
def test_it_starts_as_the_bank(name):
    module, x = mt.LearnableBank(bank(name)), noise(200)
    assert_close(module.to_bank().h, bank(name).h, 1e-13)
    assert_close(module()[1].detach().numpy(), bank(name).g, 1e-6)
    coeffs = mt.wavedec(torch.tensor(x), module)
    assert_close(torch.cat(coeffs).detach().numpy(), flat(mw.wavedec(x, bank(name))))


@pytest.mark.parametrize("name", STARTS)
def test_any_parameters_give_an_orthogonal_bank_that_passes_constants(name):
    found = moved(name).to_bank()
    assert name == "haar" or np.abs(found.h - bank(name).h).max() > 0.05
    x = noise(32 * found.multiplicity)
    coeffs = mw.wavedec(x, found, "periodization", 3)
    assert_close(np.linalg.norm(flat(coeffs)), np.linalg.norm(x))
    assert np.abs(flat(mw.wavedec(np.ones(77), found, level=3)[1:])).max() < 1e-12
    assert mw.approximation_order(found) >= 1


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("prefilter", ["auto", None])
def test_the_exported_bank_transforms_as_the_module_does(mode, prefilter):
    module, x = moved("cl2"), noise((21, 30))
    coeffs = mt.wavedec2(torch.tensor(x), (module, "ghm"), mode, 2, prefilter=prefilter)
    expected = mw.wavedec2(x, (module.to_bank(), "ghm"), mode, 2, prefilter=prefilter)
    assert_close(coeffs[0].detach().numpy(), expected[0], 1e-10)
    assert_close(mt.waverec2(coeffs).detach().numpy(), x, 1e-10)


def test_gradients_of_the_angles_to_second_order():
    class Layer(torch.nn.Module):
        def forward(self, x):
            coeffs = mt.wavedec(x, self.bank, level=2)
            return mt.waverec([coeffs[0], coeffs[1].sin(), None], self.bank)

    layer, x = Layer(), torch.tensor(noise(17))
    layer.bank = mt.LearnableBank("ghm").double()

    def through(angles):
        return torch.func.functional_call(layer, {"bank.angles": angles}, x)

    assert torch.autograd.gradcheck(through, layer.bank.angles, fast_mode=True)
    assert torch.autograd.gradgradcheck(through, layer.bank.angles, fast_mode=True)


def test_training_finds_a_hidden_bank():
    module, hidden = mt.LearnableBank("db3"), mw.filter_bank("coif1")
    x = noise(64)
    wanted = torch.tensor(mw.wavedec(x, hidden, level=1)[0])
    optimizer = torch.optim.LBFGS(
        module.double().parameters(), line_search_fn="strong_wolfe", max_iter=60
    )

    def loss():
        optimizer.zero_grad()
        value = (mt.wavedec(torch.tensor(x), module, level=1)[0] - wanted).square().sum()
        value.backward()
        return value

    optimizer.step(loss)
    assert_close(module.to_bank().h, hidden.h, 1e-4)


def test_the_state_holds_the_start_too(tmp_path):
    module, stream = moved("ghm").float(), io.BytesIO()
    torch.save(module.state_dict(), stream)
    other = mt.LearnableBank("cl3")
    other.load_state_dict(torch.load(io.BytesIO(stream.getvalue()), weights_only=True))
    assert other.to_bank() == module.to_bank() == copy.deepcopy(module).to_bank()
    mw.save(module.to_bank("mine"), tmp_path / "mine.json")
    assert mw.load(tmp_path / "mine.json") == module.to_bank()


@pytest.mark.parametrize("name", ["bior2.2", "complex"])
def test_other_starts_are_refused(name):
    with pytest.raises(mw.InvalidFilterError, match="real orthogonal"):
        mt.LearnableBank(bank(name))
