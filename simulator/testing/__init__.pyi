from .adequacy import assert_revenue_adequate as assert_revenue_adequate
from .strategies import markets as markets
from .strategies import networks as networks
from .strategies import rights as rights
