# A Debian VM that builds ccnemu and runs its tests: `vagrant up`. See docs/vm.md.

CORES = Integer(ENV.fetch("CCNEMU_VM_CORES", 4))
MEMORY_MB = Integer(ENV.fetch("CCNEMU_VM_MEMORY_MB", 6144))

Vagrant.configure("2") do |config|
  config.vm.hostname = "ccnemu"

  config.vm.provider "libvirt" do |machine, override|
    machine.cpus = CORES
    machine.memory = MEMORY_MB
    override.vm.box = "debian/bookworm64"
    override.vm.synced_folder ".", "/vagrant", type: "rsync", rsync__exclude: ["target/", "results/"]
  end

  # This box has the guest additions, so the folder is shared on hosts without rsync too.
  config.vm.provider "virtualbox" do |machine, override|
    machine.cpus = CORES
    machine.memory = MEMORY_MB
    override.vm.box = "bento/debian-12"
  end

  config.vm.provision "packages", type: "shell", inline: <<~SHELL
    set -eu
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install -y build-essential curl git rsync
  SHELL

  # The build works on a copy, because shared folders are slow and may lack sockets and links.
  config.vm.provision "build", type: "shell", privileged: false, inline: <<~SHELL
    set -eu
    if [ ! -e ~/.cargo/env ]; then
      curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y
    fi
    . ~/.cargo/env
    rsync -a --delete --exclude /target --exclude /results /vagrant/ ~/ccnemu/
    cargo install --locked --path ~/ccnemu/emulator
    ccnemu doctor
  SHELL

  config.vm.provision "test", type: "shell", privileged: false, inline: <<~SHELL
    set -eu
    . ~/.cargo/env
    cd ~/ccnemu
    scripts/test
  SHELL
end
