"""An average with a subscript may be under another law."""

import symqueue as sq


def test_it_is_linear_but_has_no_tower_rule(write):
    text = r"""
    \[ \mathbb{E}_\theta[2X + Y] = 2\mathbb{E}_\theta[X] + \mathbb{E}_\theta[Y] \]
    \[ \mathbb{E}[\mathbb{E}_\theta[Z] + 1] = \mathbb{E}[Z] + 1 \]
    """
    linear, tower = sq.verify(write(text), jobs=1)
    assert (linear.verdict, tower.verdict) == ("proved", None)
